"""Many inputs: finding them, spreading the work, and keeping what is done."""
