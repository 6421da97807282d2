//! Drives the built binary as a user would. One test program, so that it is linked once.

mod alerts;
mod broker;
mod detect;
mod files;
mod paper;
mod patterns;
mod service;
mod support;
mod topics;
mod web;
