//! The manual stays short, its links lead somewhere, and the README lists every page.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// More pages than this are hard to choose among. A new topic goes into the page that is nearest to it.
const MAX_PAGES: usize = 16;

fn readme() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("README.md")
}

fn pages() -> Vec<PathBuf> {
    let pattern = format!("{}/docs/**/*.md", env!("CARGO_MANIFEST_DIR"));
    glob::glob(&pattern).unwrap().map(Result::unwrap).collect()
}

/// The text of a page without its blocks of code.
fn prose(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The target of each link that is not to another site.
fn links(page: &Path) -> Vec<String> {
    let text: String = prose(page).split('`').step_by(2).collect();
    let targets = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap().to_owned());
    targets.filter(|target| !target.contains("://")).collect()
}

/// The anchor that GitHub gives each heading.
fn anchors(page: &Path) -> BTreeSet<String> {
    let mut anchors = BTreeSet::new();
    for heading in prose(page).lines().filter(|line| line.starts_with('#')) {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        let anchor: String = words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect();
        let mut names = [anchor.clone()].into_iter().chain((1..).map(|repeat| format!("{anchor}-{repeat}")));
        anchors.insert(names.find(|name| !anchors.contains(name)).unwrap());
    }
    anchors
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut checked = 0;
    let mut broken = Vec::new();
    for page in pages().into_iter().chain([readme()]) {
        for link in links(&page) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || (!anchor.is_empty() && !anchors(&target).contains(anchor)) {
                broken.push(format!("{}: {link}", page.file_name().unwrap().display()));
            }
            checked += 1;
        }
    }
    assert!(checked > MAX_PAGES && broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_manual_is_short_and_the_readme_lists_every_page() {
    let pages = pages();
    assert!((1..=MAX_PAGES).contains(&pages.len()), "{pages:#?}");
    let listed: Vec<_> = links(&readme()).iter().map(|link| readme().with_file_name(link)).collect();
    for page in pages {
        assert!(listed.contains(&page), "the README does not list {}", page.display());
    }
}
