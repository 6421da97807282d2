//! Files as people have them, and `check`.

mod cases;
mod check;
mod formats;
mod published;
