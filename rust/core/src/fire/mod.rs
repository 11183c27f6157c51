//! The `fire` topic.
