//! Files as people have them, and `check`.

mod check;
mod formats;
mod published;
