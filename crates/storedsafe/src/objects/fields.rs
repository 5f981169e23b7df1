//! The fields in a request to save an object. They come by name, or within an object that is sent back as it was shown.

use std::collections::BTreeMap;

use strongroom_core::services::automation::{Edit, Shown, Template, Text};

use crate::http::{Failure, OtherParameters, Repeated, Result, members_of, repeatable};

/// The members of a shown object that only describe it.
const DESCRIPTIVE: [&str; 6] = ["alarmed", "children", "fileinfo", "filename", "id", "status"];
/// The one field that an object shows both by itself and among the public ones.
const TAGS: &str = "tags";

pub(super) fn read_edit(
    template: Option<&'static Template>,
    name: Option<Text>,
    OtherParameters(mut values): OtherParameters,
) -> Result<Edit> {
    let mut shown = BTreeMap::new();
    let mut is_sent_back = values.contains_key("id") && values.contains_key("alarmed");
    for (group, is_secret) in [("public", false), ("crypted", true)] {
        let Some(members) = values.get(group).and_then(|group| members_of(group)) else { continue };
        values.remove(group);
        is_sent_back = true;
        for (name, value) in members {
            let outside = if name == TAGS { values.remove(TAGS) } else { None };
            let other = outside.or_else(|| shown.remove(&name).map(|public: Shown| public.value));
            // A field that an app has hidden is blank elsewhere. To choose between two values by what is stored would undo
            // the edit when it is sent again.
            if other.is_some_and(|other| other != value && !(is_secret && other.is_empty())) {
                return Err(Failure::bad_request(format!("The object has two values for {name}. Send only one.")));
            }
            shown.insert(name, Shown { value, is_secret });
        }
    }
    // Otherwise these may be an app's custom fields.
    if is_sent_back {
        let is_notes_flag = |name: &str, value: &str| name == "notes" && value.parse::<bool>().is_ok();
        values.retain(|name, value| !DESCRIPTIVE.contains(&name.as_str()) && !is_notes_flag(name, value));
    }
    Ok(Edit { template, name, values, shown })
}

/// Those that are no secret in a new object. Of one that exists only the core can tell, since an app may hide any.
pub(super) fn public_in_new_object(edit: &Edit) -> Repeated {
    let is_public = |name: &str| {
        edit.template.and_then(|template| template.field(name)).is_some_and(|field| !field.is_secret)
            && edit.shown.get(name).is_none_or(|shown| !shown.is_secret)
    };
    edit.values.iter().filter(|(name, _)| is_public(name)).filter_map(|(name, value)| repeatable(name, value)).collect()
}
