"""Nordic's peripherals and their currents."""
