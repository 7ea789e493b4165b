"""What every model has: options, a training job, a device and a folder."""
