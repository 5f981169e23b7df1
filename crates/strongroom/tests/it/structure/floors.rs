//! A module uses only what is beside it or below it, and nothing that uses it back.

use std::collections::BTreeMap;

use super::uses::{Source, between, find_circle, sources_of};

const FLOORS: [&str; 6] = ["base", "runtime", "identity", "subjects", "workflows", "services"];

fn floor_of(module: &str) -> Option<usize> {
    FLOORS.iter().position(|floor| module.split("::").next() == Some(floor))
}

#[test]
fn no_module_of_the_core_uses_a_higher_floor() {
    let uses = between(&sources_of("core", 2));
    assert!(uses["workflows::sync"].contains_key("subjects::items"), "the source was not read");
    let mut faults = Vec::new();
    for (module, used) in &uses {
        let floor = floor_of(module).unwrap_or_else(|| panic!("{module} is on none of the floors {FLOORS:?}"));
        let above = used.iter().filter(|(used, _)| floor_of(used).is_none_or(|theirs| theirs > floor));
        faults.extend(above.map(|(used, file)| format!("{file} uses {used}")));
    }
    assert!(
        faults.is_empty(),
        "the floors are {FLOORS:?}, lowest first. Move the work up, or what it needs down: {faults:#?}"
    );
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    for (name, depth) in [("core", 2), ("bitwarden", 1)] {
        let uses = between(&sources_of(name, depth));
        let circle = find_circle(&uses);
        assert!(circle.is_none(), "in crates/{name}, move the shared part down or the work up: {circle:#?}");
        let through_the_root: Vec<_> = uses.values().filter_map(|used| used.get("the crate's root")).collect();
        assert!(through_the_root.is_empty(), "import from the module itself, in crates/{name}: {through_the_root:?}");
    }
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let circle_by = |source: &str| {
        let files = [
            ("a/inner.rs", source),
            ("a/mod.rs", ""),
            ("b.rs", "use crate::a::A; impl Core { fn b() {} } impl Thing<'_> { fn of_b() {} }"),
        ];
        find_circle(&between(&files.map(|(file, text)| Source::of(file, text, 1))))
    };
    for source in [
        "use crate::b::B;",
        "use crate::{a::A, b::{self, B}};",
        "use super::super::b;",
        "fn f() { println!(\"{}\", crate::b::B); }",
        "mod tests { use super::super::super::b::*; }",
        "impl Core { fn of_a(&self) { self.b(); } }",
        "fn f(change: &Change) { change.core.b(); }",
        "fn f() { Core::b(); }",
        "fn f(a: A) { a.clone().of_b(); }",
    ] {
        assert_eq!(circle_by(source).unwrap(), ["a/inner.rs uses b", "b.rs uses a"], "{source}");
    }
    assert_eq!(circle_by("use super::A; // crate::b\nimpl A { fn f(&self) { self.b(); } }"), None);
    assert_eq!(circle_by("mod b { struct B; } use self::b::B;"), None);
}

/// Rust can hide a name only from all but a module's ancestors, and these are each needed on another floor.
#[test]
fn what_skips_a_check_is_named_only_where_that_check_is_made() {
    let mut allowed: BTreeMap<&str, Vec<&str>> = BTreeMap::from([
        ("Author", vec!["runtime/change/", "identity/caller/"]),
        ("run_change", vec!["runtime/change/", "identity/caller/"]),
        ("Bearer", vec!["identity/tokens/", "workflows/login/"]),
        ("delete_row", vec!["subjects/organizations/", "workflows/deletion.rs"]),
        ("give_to", vec!["subjects/items/", "workflows/sharing.rs"]),
        ("suspend_elsewhere", vec!["subjects/organizations/", "workflows/account_recovery.rs"]),
        ("AccountRow", vec!["workflows/registration/"]),
        ("AttachmentRow", vec!["workflows/attachments/"]),
        ("SessionRow", vec!["workflows/login/"]),
    ]);
    let sources = sources_of("core", 2);
    let homes: Vec<_> = sources.iter().map(|source| source.module.replace("::", "/")).collect();
    for (source, home) in sources.iter().zip(&homes) {
        for row in &source.row_types {
            allowed.entry(row).or_default().extend([home, "services/move_in/"]);
        }
    }
    assert!(allowed.contains_key("MemberRow"), "the row types were not found");
    for (name, places) in allowed {
        let files: Vec<_> = sources.iter().filter(|it| it.words.contains(name)).map(|it| &it.file).collect();
        assert!(!files.is_empty(), "nothing is called {name} any more");
        for file in files {
            assert!(places.iter().any(|place| file.starts_with(place)), "{file} names {name}, which is for {places:?}");
        }
    }
}
