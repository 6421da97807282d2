//! What the input looks like.
