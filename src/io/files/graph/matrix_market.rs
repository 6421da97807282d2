//! The lines above the entries of a Matrix Market file. The entries themselves are a list of edges.

use crate::io::fields::words::is_among;

/// What the banner and the size line say.
pub struct MatrixMarket {
    /// How many lines lie above the first entry.
    pub lines_above: u64,
    /// Whether each entry stands for its mirror image too.
    pub is_symmetric: bool,
    pub entries: Option<u64>,
}

impl MatrixMarket {
    /// The description at the top of `head`, if it is a Matrix Market file.
    pub fn of(head: &str) -> Result<Option<Self>, String> {
        let banner = head.lines().next().unwrap_or_default();
        let words: Vec<_> = banner.trim_start_matches('%').split_whitespace().collect();
        if !banner.starts_with('%') || !words.first().is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket")) {
            return Ok(None);
        }
        let has = |any| words.iter().any(|word| is_among(any, word));
        if has("array") {
            return Err("this is a dense Matrix Market array; write it in the coordinate format, as in \
                        scipy.io.mmwrite(path, scipy.sparse.coo_array(matrix))"
                .into());
        }
        let is_symmetric = has("symmetric skew-symmetric hermitian");
        let is_content = |line: &str| !line.trim().is_empty() && !line.starts_with('%');
        let Some((comments, first)) = (0..).zip(head.lines()).find(|(_, line)| is_content(line)) else {
            return Err(
                "the Matrix Market file has no size line near its top; check that it was written in full".into()
            );
        };
        let sizes: Result<Vec<u64>, _> = first.split_whitespace().map(str::parse).collect();
        match sizes.as_deref() {
            Ok([rows, columns, _]) if rows != columns => Err(format!(
                "this Matrix Market matrix has {rows} rows and {columns} columns, so they are not the same nodes; \
                 export a square adjacency matrix or a list of edges"
            )),
            Ok([_, _, entries]) => Ok(Some(Self { lines_above: comments + 1, is_symmetric, entries: Some(*entries) })),
            // Some collections turn the size line into a comment.
            _ => Ok(Some(Self { lines_above: comments, is_symmetric, entries: None })),
        }
    }
}
