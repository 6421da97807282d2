//! Files to graphs, readings and labels.
