//! The API, the live page, the report, the demo and the deployment files.

mod api;
mod browser;
mod demo;
mod deploy;
mod page;
mod process;
mod report;
mod scene;
