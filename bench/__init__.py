"""The project's speed and memory targets, each as a ratio measured side by side. Run `python -m bench.NAME`."""
