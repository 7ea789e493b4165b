"""The Python interface, which `tartib` exports."""
