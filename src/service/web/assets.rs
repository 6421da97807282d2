//! The files of the page and the report, which are inside the binary.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

use super::board::Board;

/// Pairs of a file's name and its text.
macro_rules! files {
    ($($name:literal),+ $(,)?) => { &[$(($name, include_str!(concat!("assets/", $name)))),+] };
}

type Files = &'static [(&'static str, &'static str)];

/// A script comes after those that it imports.
const SHARED: Files = files![
    "base.css",
    "alerts.css",
    "map.css",
    "dom.js",
    "format.js",
    "layout.js",
    "base-map.js",
    "callouts.js",
    "camera.js",
    "map.js",
    "timeline.js",
    "patterns.js",
    "readings.js",
    "replay.js",
    "alerts.js",
];
const PAGE: Files =
    files!["icon.svg", "page.css", "client.js", "address.js", "status.js", "components.js", "pipeline.js", "page.js"];
const REPORT: Files = files!["report.css", "report-picture.js", "report-bottlenecks.js", "report.js"];

pub(super) fn routes() -> Router<Board> {
    let serve = |kind: &'static str, text: &'static str| get(async move || ([(CONTENT_TYPE, kind)], text));
    let page = Router::new().route("/", serve("text/html; charset=utf-8", include_str!("assets/page.html")));
    SHARED.iter().chain(PAGE).fold(page, |routes, (name, text)| {
        let kind = match name.rsplit('.').next() {
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        };
        routes.route(&format!("/assets/{name}"), serve(kind, text))
    })
}

/// One HTML file that draws `json` and needs nothing else.
pub fn report_page(json: &str) -> String {
    let texts = |ending| SHARED.iter().chain(REPORT).filter(move |file| file.0.ends_with(ending)).map(|file| file.1);
    include_str!("assets/report.html")
        .replace("/* style */", &texts(".css").collect::<String>())
        .replace("/* script */", &texts(".js").map(without_imports).collect::<String>())
        // The data goes in last, so that nothing in it is taken for a marker. With no `<`, it cannot end its element.
        .replace("\"data goes here\"", &json.replace('<', "\\u003c"))
}

/// Modules joined into one share a scope, so they need no imports, and their top-level names must differ.
fn without_imports(module: &str) -> String {
    module.split_inclusive('\n').filter(|line| !line.starts_with("import ")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_in_the_data_ends_an_element_or_is_taken_for_a_marker() {
        let page = report_page(r#"{"name":"</script><!-- /* script */"}"#);
        assert_eq!(page.matches("</script").count(), 2);
        assert!(page.contains(r#"{"name":"\u003c/script>\u003c!-- /* script */"}"#));
        assert!(!page.lines().any(|line| line.starts_with("import ") || line.starts_with("} from ")));
    }
}
