"""How a kernel's work on a firm ended: `Status`, which status.pxd declares."""
