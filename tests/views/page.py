"""A report, open in a browser."""


class Page:
    def __init__(self, browser, path):
        self.browser, self.folder = browser, path.parent
        browser.get(path.as_uri())
        self.wait(lambda: self.run("return document.body.classList.contains('ready')"))

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.browser, 90, 0.05).until(lambda _: condition())

    def run(self, script):
        return self.browser.execute_script(script)

    def settle(self):
        self.run("return new Promise(requestAnimationFrame).then(() => pending).then(() => 0)")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def click(self, selector):
        self.find(selector).click()
        self.settle()

    def view(self, name):
        self.click(f"#view option[value='{name}']")

    def limit(self, objective, side, value):
        box = f"fieldset:nth-child({objective + 1}) .numbers input:nth-child({side + 1})"
        self.find(box).send_keys(str(value))
        self.settle()

    def table(self, name):
        rows = f"[...document.getElementById('{name}').rows]"
        return self.run(f"return {rows}.map(row => [...row.cells].map(cell => cell.textContent))")

    def point_at(self, x, y):
        from selenium.webdriver import ActionChains

        mouse = ActionChains(self.browser, duration=0)
        mouse.w3c_actions.pointer_action.move_to_location(round(x), round(y))
        mouse.perform()

    def press(self):
        from selenium.webdriver import ActionChains

        ActionChains(self.browser).click().pause(0.35).perform()  # or the next is a double click
        self.settle()

    def click_at(self, x, y):
        """With the mouse, at a position in the units of the axes."""
        self.point_at(
            *self.run(
                "const plot = byId('plot'), box = plot.getBoundingClientRect();"
                "const {xaxis, yaxis} = plot._fullLayout;"
                f"return [box.x + xaxis._offset + xaxis.l2p({x}),"
                f"        box.y + yaxis._offset + yaxis.l2p({y})]"
            )
        )
        self.press()

    def download(self):
        settings = {"behavior": "allow", "downloadPath": str(self.folder)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", settings)
        self.click("#download")
        return self.wait(lambda: next(self.folder.glob("*.csv"), None))

    def click_in_space(self, tooltip):
        """With the mouse, at the middle of the 3-D view, once that shows the `tooltip`."""
        self.run("return Plotly.relayout('plot', {'scene.camera.center.z': 0}).then(() => 0)")
        box = self.find("#plot #scene").rect
        self.point_at(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.wait(lambda: self.find("#tooltip").text.startswith(tooltip))
        self.press()

    def numbers(self, name):
        return {row[0]: float(row[1].replace(",", "")) for row in self.table(name)[1:]}

    def box(self, selector):
        return self.run(f"return document.querySelector('{selector}').getBoundingClientRect()")
