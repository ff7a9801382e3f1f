"""The central service: identifies callers, routes their calls and links the desks."""
