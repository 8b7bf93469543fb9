"""Line constants: Z and Y per metre."""
