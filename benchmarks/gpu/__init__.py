"""What a GPU would do with a sweep, counted without one."""
