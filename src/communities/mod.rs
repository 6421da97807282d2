//! Communities of a component.
