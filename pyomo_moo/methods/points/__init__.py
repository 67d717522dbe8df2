"""Methods that give one efficient solution, or judge one."""
