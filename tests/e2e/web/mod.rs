//! The API, the live page, the report, notifications, the demo and the deployment files.

mod api;
mod browser;
mod demo;
mod deploy;
mod page;
mod process;
mod receiver;
mod reload;
mod report;
mod scene;
mod sensors;
mod webhook;
