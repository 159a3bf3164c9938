"""Files of pixels: pictures, label maps and masks, in 2-D and 3-D."""
