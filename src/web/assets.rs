//! The page's files, which are inside the binary.

use axum::Router;

use super::Board;

pub(super) fn routes() -> Router<Board> {
    Router::new()
}
