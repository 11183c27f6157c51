//! The `maintenance` topic.
