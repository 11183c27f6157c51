//! The `life` topic.
