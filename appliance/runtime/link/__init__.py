"""The link: how phones, consoles and desks follow a feed and empty an outbox, over Socket.IO."""
