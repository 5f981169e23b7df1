//! The readers of parameters and the writer of replies, for the fuzz targets.

use std::collections::BTreeMap;

use axum::body::Body;
use serde::Serialize;
use strongroom_core::services::automation::{File, Text};

use super::{Parameters, ascii, body};

pub type Values = BTreeMap<String, Text>;

pub fn query(query: &str) -> Option<Values> {
    let mut parameters = Parameters::default();
    parameters.add_query(query).ok().map(|()| parameters.into_rest())
}

pub fn json(body: &[u8]) -> Option<Values> {
    let mut parameters = Parameters::default();
    parameters.add_json(body).ok().map(|()| parameters.into_rest())
}

pub async fn form(body: Body, limit: usize, boundary: &str) -> Option<(Values, Option<File>)> {
    let (body, mut parameters) = (body::collect(body, limit).await.ok()?, Parameters::default());
    let file = body::read_form(body, boundary.to_owned(), &mut parameters).await.ok()?;
    Some((parameters.into_rest(), file))
}

pub fn reply(value: &impl Serialize) -> Option<Vec<u8>> {
    ascii::to_json(value).ok().map(|json| json.0.to_vec())
}
