//! Finds out from a crate's source which of its modules use which.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::support::files_under;

/// For each module, the others that it uses, and one file in which it does.
pub type Uses = BTreeMap<String, BTreeMap<String, String>>;

type ModulePath = Vec<String>;

/// What one file says.
#[derive(Default)]
pub struct Source {
    pub file: String,
    /// Its path, cut to the depth that was asked for.
    pub module: String,
    pub words: BTreeSet<String>,
    /// Those that derive an `INSERT`.
    pub row_types: BTreeSet<String>,
    paths: Vec<ModulePath>,
    types: BTreeSet<String>,
    functions: Vec<String>,
    /// With the type of each. Any module can add a method to `Core`, and any can call it without naming that module.
    methods: Vec<(String, String)>,
    calls: BTreeSet<String>,
    calls_on_core: BTreeSet<String>,
}

pub fn sources_of(name: &str, depth: usize) -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
    let read = |file: std::path::PathBuf| {
        let name = file.strip_prefix(&root).unwrap().to_str().unwrap();
        Source::of(name, &std::fs::read_to_string(&file).unwrap(), depth)
    };
    // The crate's root gathers every module.
    files_under(&root).into_iter().map(read).filter(|source| source.file != "lib.rs").collect()
}

impl Source {
    pub fn of(file: &str, text: &str, depth: usize) -> Self {
        let path: ModulePath =
            file.trim_end_matches(".rs").split('/').filter(|it| *it != "mod").map(Into::into).collect();
        let module = path[..depth.min(path.len())].join("::");
        let mut source = Self { file: file.to_owned(), module, ..Self::default() };
        source.scan(text.parse().unwrap(), &path, None);
        source
    }

    /// `within` is the type of the inherent `impl` block that the tokens are in.
    fn scan(&mut self, stream: TokenStream, module: &[String], within: Option<&str>) {
        let tokens: Vec<_> = stream.into_iter().collect();
        let word = |index: usize| match tokens.get(index) {
            Some(TokenTree::Group(_)) | None => String::new(),
            Some(token) => token.to_string(),
        };
        let (mut header, mut is_row) = (None::<Vec<String>>, false);
        for (index, token) in tokens.iter().enumerate() {
            let before = |distance: usize| index.checked_sub(distance).map(word).unwrap_or_default();
            if let TokenTree::Group(group) = token {
                let text = || group.stream().to_string();
                is_row |= before(1) == "#" && text().starts_with("row") && text().contains("into =");
                let header = header.take().filter(|words| !words.contains(&"for".to_owned()));
                let opened = header
                    .and_then(|words| words.into_iter().find(|it| it.len() > 1 && it.starts_with(char::is_uppercase)));
                let inner = if before(2) == "mod" { [module, &[before(1)]].concat() } else { module.to_vec() };
                self.scan(group.stream(), &inner, opened.as_deref().or(within));
                continue;
            }
            let this = word(index);
            match (before(1).as_str(), this.as_str()) {
                ("" | ";", "impl") => header = Some(Vec::new()),
                (previous, "crate" | "super") if previous != ":" && word(index + 1) == ":" => {
                    self.paths.extend(paths_in(&tokens[index..], module.to_vec()));
                }
                ("struct" | "enum", _) => {
                    self.types.insert(this.clone());
                    self.row_types.extend(std::mem::take(&mut is_row).then(|| this.clone()));
                }
                ("fn", _) => {
                    self.functions.push(this.clone());
                    self.methods.extend(within.map(|owner| (owner.to_owned(), this.clone())));
                }
                // A word before `::` is a module or a type, unless type arguments follow.
                ("." | ":", _) if word(index + 1) != ":" || word(index + 3) == "<" => {
                    let on_core =
                        before(2) == "core" || before(3) == "Core" || (before(2) == "self" && within == Some("Core"));
                    self.calls_on_core.extend(on_core.then(|| this.clone()));
                    self.calls.insert(this.clone());
                }
                _ => {}
            }
            if let Some(words) = &mut header {
                words.push(this.clone());
            }
            self.words.insert(this);
        }
    }
}

pub fn between(sources: &[Source]) -> Uses {
    let modules: BTreeSet<_> = sources.iter().map(|source| &source.module).collect();
    // An item of a folder's own `mod.rs`, or of the root, belongs to the longest prefix that is a module.
    let owner = |path: &ModulePath| {
        let mut prefixes = (1..=path.len()).rev().map(|length| path[..length].join("::"));
        prefixes.find(|prefix| modules.contains(prefix)).unwrap_or_else(|| "the crate's root".to_owned())
    };
    let mut definitions = BTreeMap::<&String, usize>::new();
    sources.iter().flat_map(|source| &source.functions).for_each(|name| *definitions.entry(name).or_default() += 1);
    // Without types, a call is known by its receiver, or by a name of several words that only one function has.
    let calls = |caller: &Source, callee: &Source| {
        callee.methods.iter().filter(|(owner, _)| !callee.types.contains(owner)).any(|(owner, name)| {
            (owner == "Core" && caller.calls_on_core.contains(name))
                || (name.contains('_') && definitions[name] == 1 && caller.calls.contains(name))
        })
    };
    let mut uses = Uses::new();
    for source in sources {
        let called = sources.iter().filter(|other| calls(source, other)).map(|other| other.module.clone());
        let others = source.paths.iter().map(owner).chain(called).filter(|other| *other != source.module);
        uses.entry(source.module.clone()).or_default().extend(others.map(|other| (other, source.file.clone())));
    }
    uses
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
