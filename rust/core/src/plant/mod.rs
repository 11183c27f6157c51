//! The `plant` topic.
