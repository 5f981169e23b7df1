//! A module uses only what is beside it or below it, and nothing that uses it back.

use super::uses::{self, find_circle};

const FLOORS: [&str; 6] = ["base", "runtime", "identity", "subjects", "workflows", "services"];

fn floor_of(module: &str) -> Option<usize> {
    FLOORS.iter().position(|floor| module.split("::").next() == Some(floor))
}

#[test]
fn no_module_of_the_core_uses_a_higher_floor() {
    let uses = uses::of_crate("core", 2);
    assert!(uses["workflows::sync"].contains_key("subjects::items"), "the source was not read");
    let mut faults = Vec::new();
    for (module, used) in &uses {
        let floor = floor_of(module).unwrap_or_else(|| panic!("{module} is on none of the floors {FLOORS:?}"));
        let above = used.iter().filter(|(used, _)| floor_of(used).is_none_or(|theirs| theirs > floor));
        faults.extend(above.map(|(used, file)| format!("{file} uses {used}")));
    }
    assert!(faults.is_empty(), "move the work up, or what it needs down: {faults:#?}");
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    for (name, depth) in [("core", 2), ("bitwarden", 1)] {
        let uses = uses::of_crate(name, depth);
        assert_eq!(find_circle(&uses), None, "in crates/{name}");
        let through_the_root: Vec<_> = uses.values().filter_map(|used| used.get("the crate's root")).collect();
        assert!(through_the_root.is_empty(), "import from the module itself, in crates/{name}: {through_the_root:?}");
    }
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let circle_by = |source: &str| {
        let files = [("a/inner.rs", source), ("a/mod.rs", ""), ("b.rs", "use crate::a::A; impl Core { fn of_b() {} }")];
        find_circle(&uses::of_files(files.map(|(file, source)| (file.to_owned(), source.to_owned())), 1))
    };
    for source in [
        "use crate::b::B;",
        "use crate::{a::A, b::{self, B}};",
        "use super::super::b;",
        "fn f() { println!(\"{}\", crate::b::B); }",
        "mod tests { use super::super::super::b::*; }",
        "impl Core { fn of_a(&self) { self.of_b(); } }",
        "fn f(change: &Change) { change.core.of_b(); }",
    ] {
        assert_eq!(circle_by(source).unwrap(), ["a/inner.rs uses b", "b.rs uses a"], "{source}");
    }
    assert_eq!(circle_by("use super::A; // crate::b\nimpl A { fn f(&self) { self.of_b(); } }"), None);
}
