"""The caller's side of the gateway: their pages, and what their phone may send and see."""
