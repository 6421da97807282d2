//! Positions to cells.
