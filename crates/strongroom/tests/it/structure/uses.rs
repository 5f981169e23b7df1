//! Finds out from a crate's source which of its modules use which.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::support::files_under;

/// For each module, the others that it uses, and one file in which it does.
pub type Uses = BTreeMap<String, BTreeMap<String, String>>;

type ModulePath = Vec<String>;

#[derive(Default)]
struct Found {
    paths: Vec<ModulePath>,
    /// Any module can add a method to `Core`, and any can call it without naming that module.
    core_methods: BTreeSet<String>,
    core_calls: BTreeSet<String>,
}

pub fn of_crate(name: &str, depth: usize) -> Uses {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
    let read = |file: std::path::PathBuf| {
        (file.strip_prefix(&root).unwrap().to_str().unwrap().to_owned(), std::fs::read_to_string(&file).unwrap())
    };
    of_files(files_under(&root).into_iter().map(read), depth)
}

/// A module is named by the first `depth` parts of its path. The crate's root, which gathers them all, is left out.
pub fn of_files(files: impl IntoIterator<Item = (String, String)>, depth: usize) -> Uses {
    let name = |path: &[String]| path[..depth.min(path.len())].join("::");
    let mut scanned = Vec::new();
    for (file, source) in files.into_iter().filter(|(file, _)| file != "lib.rs") {
        let module: ModulePath =
            file.trim_end_matches(".rs").split('/').filter(|it| *it != "mod").map(Into::into).collect();
        let mut found = Found::default();
        scan(source.parse().unwrap(), &module, false, &mut found);
        scanned.push((name(&module), file, found));
    }
    let modules: BTreeSet<_> = scanned.iter().map(|(module, ..)| module.clone()).collect();
    // An item of a folder's own `mod.rs`, or of the root, belongs to the longest prefix that is a module.
    let owner = |path: &ModulePath| {
        let prefixes = (1..=path.len().min(depth)).rev().map(|length| name(&path[..length]));
        prefixes.into_iter().find(|prefix| modules.contains(prefix)).unwrap_or_else(|| "the crate's root".to_owned())
    };
    let mut uses = Uses::new();
    for (module, file, found) in &scanned {
        let defining = scanned.iter().filter(|(.., other)| !other.core_methods.is_disjoint(&found.core_calls));
        let targets = found.paths.iter().map(owner).chain(defining.map(|(module, ..)| module.clone()));
        uses.entry(module.clone()).or_default().extend(targets.filter(|it| it != module).map(|it| (it, file.clone())));
    }
    uses
}

fn scan(stream: TokenStream, module: &[String], in_core: bool, found: &mut Found) {
    let tokens: Vec<_> = stream.into_iter().collect();
    let word = |index: usize| match tokens.get(index) {
        Some(TokenTree::Group(_)) | None => String::new(),
        Some(token) => token.to_string(),
    };
    let before = |index: usize, distance: usize| index.checked_sub(distance).map(word).unwrap_or_default();
    for (index, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) if before(index, 2) == "mod" => {
                scan(group.stream(), &[module, &[before(index, 1)]].concat(), false, found);
            }
            TokenTree::Group(group) => {
                let opens_core = before(index, 2) == "impl" && before(index, 1) == "Core";
                scan(group.stream(), module, in_core || opens_core, found);
            }
            _ if ["crate", "super"].contains(&&*word(index)) && word(index + 1) == ":" && before(index, 1) != ":" => {
                found.paths.extend(paths_in(&tokens[index..], module.to_vec()));
            }
            _ if in_core && before(index, 1) == "fn" => drop(found.core_methods.insert(word(index))),
            _ if before(index, 1) == "." && (before(index, 2) == "core" || (in_core && before(index, 2) == "self")) => {
                found.core_calls.insert(word(index));
            }
            _ => {}
        }
    }
}

/// The paths that `tokens` begin with, which are several if they end in braces.
fn paths_in(tokens: &[TokenTree], mut path: ModulePath) -> Vec<ModulePath> {
    match tokens.first() {
        Some(TokenTree::Ident(word)) if word == "crate" => path.clear(),
        Some(TokenTree::Ident(word)) if word == "super" => drop(path.pop()),
        Some(TokenTree::Ident(word)) => path.push(word.to_string()),
        Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace => {
            let inner: Vec<_> = group.stream().into_iter().collect();
            let branches = inner.split(|token| token.to_string() == ",").filter(|branch| !branch.is_empty());
            return branches.flat_map(|branch| paths_in(branch, path.clone())).collect();
        }
        _ => return vec![path],
    }
    match tokens {
        [_, TokenTree::Punct(colon), _, rest @ ..] if colon.as_char() == ':' => paths_in(rest, path),
        _ => vec![path],
    }
}

/// Each step of one circle, if there is any.
pub fn find_circle(uses: &Uses) -> Option<Vec<String>> {
    let mut left = uses.clone();
    while let Some(leaf) = left.keys().find(|it| left[*it].keys().all(|used| !left.contains_key(used))).cloned() {
        left.remove(&leaf);
    }
    // Every module that is left uses another that is left, so a walk must come round.
    let mut walk = vec![left.keys().next()?];
    loop {
        let next = left[*walk.last()?].keys().find(|used| left.contains_key(*used))?;
        let start = walk.iter().position(|seen| *seen == next);
        walk.push(next);
        if let Some(start) = start {
            let step = |pair: &[&String]| format!("{} uses {}", left[pair[0]][pair[1]], pair[1]);
            return Some(walk[start..].windows(2).map(step).collect());
        }
    }
}
