//! The JSON schema that `web/src/api/generated.ts` is made from.

use schemars::Schema;
use schemars::generate::SchemaSettings;

/// Requests have definitions of their own, since a request may leave out a field that a reply always has.
pub(crate) fn for_the_web_vault() -> Schema {
    let mut replies = SchemaSettings::draft07().for_serialize().into_generator();
    strongroom_bitwarden::add_reply_schemas(&mut replies);
    let mut schema = strongroom_admin::console::schema(&mut replies);
    schema.insert("definitions".to_owned(), replies.take_definitions(true).into());

    let settings = SchemaSettings::draft07().for_deserialize().with(|it| it.definitions_path = "/requests".into());
    let mut requests = settings.into_generator();
    strongroom_bitwarden::add_request_schemas(&mut requests);
    schema.insert("requests".to_owned(), requests.take_definitions(true).into());
    schema
}
