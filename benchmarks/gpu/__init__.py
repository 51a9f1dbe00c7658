"""What a GPU would do with a sweep, counted without one, and a check for a machine that has one."""
