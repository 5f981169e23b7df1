//! Slices and scans of a document agree with a parser that builds its tree.

use strongroom_json::{
    MAX_DEPTH, MAX_LIST_LENGTH, MAX_MEMBERS, Node, blank_trailing_commas, capitalize_keys, check_key,
};

use crate::tree::Tree;

pub(crate) fn check(input: &[u8]) {
    let (mut blanked, mut capitalized) = (input.to_vec(), input.to_vec());
    blank_trailing_commas(&mut blanked);
    capitalize_keys(&mut capitalized, &["free"]);
    assert!(capitalized.eq_ignore_ascii_case(input));

    let node = Node::parse(input);
    let Some(tree) = Tree::parse(input.strip_prefix("\u{feff}".as_bytes()).unwrap_or(input)) else {
        // A value that stops a strict parser may be skipped, but a copy of it must not stop one.
        assert!(node.and_then(Node::portable).ok().is_none_or(|copy| Tree::parse(copy).is_some()));
        return;
    };
    assert_eq!(blanked, input, "valid JSON has no trailing comma");
    assert_eq!(node.is_ok(), tree.depth() <= MAX_DEPTH && !begins_with_reserved_key(&tree));
    let Ok(node) = node else { return };
    assert_slices_match(node, &tree);

    if let Ok(copy) = node.portable() {
        assert!(Tree::parse(&copy).unwrap().means(&tree), "{copy}");
        assert_eq!(Node::parse(copy.as_bytes()).and_then(Node::portable), Ok(copy));
    }
}

/// `serde_json` refuses to slice such an object, at any depth.
fn begins_with_reserved_key(tree: &Tree) -> bool {
    match tree {
        Tree::List(entries) => entries.iter().any(begins_with_reserved_key),
        Tree::Object(members) => {
            members.first().is_some_and(|(key, _)| check_key(key).is_err())
                || members.iter().any(|(_, value)| begins_with_reserved_key(value))
        }
        _ => false,
    }
}

fn assert_slices_match(node: Node<'_>, tree: &Tree) {
    match tree {
        Tree::Null => assert!(node.is_nothing()),
        Tree::Flag(flag) => assert_eq!(node.read(), Ok(*flag)),
        Tree::Whole(number) => assert_eq!(node.read::<i64>().ok(), i64::try_from(*number).ok()),
        Tree::Fraction(_) => assert!(node.read::<i64>().is_err() || node.as_json() == "-0"),
        Tree::Text(text) => assert_eq!(node.text().unwrap(), *text),
        Tree::List(entries) => {
            let slices = node.list(MAX_LIST_LENGTH).unwrap();
            assert_eq!(slices.len(), entries.len());
            slices.into_iter().zip(entries).for_each(|(slice, entry)| assert_slices_match(slice, entry));
        }
        Tree::Object(members) if members.len() > MAX_MEMBERS => assert!(node.object().is_err()),
        Tree::Object(members) => {
            let slices = node.object().unwrap().into_members();
            assert!(slices.iter().map(|(key, _)| key).eq(members.iter().map(|(key, _)| key)));
            slices.into_iter().zip(members).for_each(|((_, slice), (_, value))| assert_slices_match(slice, value));
        }
    }
}
