//! The fields in a request to save an object. They come by name, or within an object that is sent back as it was shown.

use std::collections::BTreeMap;

use strongroom_core::services::automation::{Edit, Shown, Template, Text};

use crate::http::{OtherParameters, Repeated, members_of, repeatable};

/// The members of a shown object that only describe it.
const DESCRIPTIVE: [&str; 6] = ["alarmed", "children", "fileinfo", "filename", "id", "status"];

pub(super) fn read_edit(
    template: Option<&'static Template>,
    name: Option<Text>,
    OtherParameters(mut values): OtherParameters,
) -> Edit {
    let mut shown = BTreeMap::new();
    let mut is_sent_back = values.contains_key("id") && values.contains_key("alarmed");
    // A field that an app has hidden is in both, and blank in the first.
    for (group, is_secret) in [("public", false), ("crypted", true)] {
        if let Some(members) = values.get(group).and_then(|group| members_of(group)) {
            shown.extend(members.into_iter().map(|(name, value)| (name, Shown { value, is_secret })));
            values.remove(group);
            is_sent_back = true;
        }
    }
    // Otherwise these may be an app's custom fields.
    if is_sent_back {
        let tells_of_notes = |name: &str, value: &str| name == "notes" && value.parse::<bool>().is_ok();
        values.retain(|name, value| !DESCRIPTIVE.contains(&name.as_str()) && !tells_of_notes(name, value));
    }
    Edit { template, name, values, shown }
}

/// Those that are no secret in a new object. Of one that exists only the core can tell, since an app may hide any.
pub(super) fn public_in_new_object(edit: &Edit) -> Repeated {
    let is_public = |name: &str| {
        edit.template.and_then(|template| template.field(name)).is_some_and(|field| !field.is_secret)
            && edit.shown.get(name).is_none_or(|shown| !shown.is_secret)
    };
    edit.values.iter().filter(|(name, _)| is_public(name)).filter_map(|(name, value)| repeatable(name, value)).collect()
}
