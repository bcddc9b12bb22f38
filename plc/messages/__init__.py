"""Protected messages between controllers."""
