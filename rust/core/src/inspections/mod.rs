//! The `inspections` topic.
