"""Programs around the package. Run one from the checkout, as `python -m scripts.FOLDER.NAME`."""
