//! Equivalent domains.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::Patch;
use strongroom_core::subjects::domains::{DomainGroup, DomainSettings, GLOBAL_DOMAINS};

use crate::http::{GET, Json, POST, PUT, Query, Result, Routes, User};

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/settings/domains", show);
    routes.on(&[PUT, POST], "/api/settings/domains", save);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "domains")]
#[schemars(rename = "Domains")]
pub(crate) struct DomainsReply {
    equivalent_domains: Vec<DomainGroup>,
    global_equivalent_domains: Vec<GlobalDomainGroup>,
}

#[derive(Serialize, JsonSchema)]
struct GlobalDomainGroup {
    r#type: u16,
    domains: &'static [&'static str],
    excluded: bool,
}

impl From<DomainSettings> for DomainsReply {
    fn from(DomainSettings { own, excluded }: DomainSettings) -> Self {
        let global = GLOBAL_DOMAINS.iter().map(|group| GlobalDomainGroup {
            r#type: group.id,
            domains: group.domains,
            excluded: excluded.contains(&group.id),
        });
        Self { equivalent_domains: own, global_equivalent_domains: global.collect() }
    }
}

impl DomainsReply {
    /// Clients use every group in a sync, whatever its flag says.
    pub(crate) fn in_force(settings: DomainSettings) -> Self {
        let mut domains = Self::from(settings);
        domains.global_equivalent_domains.retain(|group| !group.excluded);
        domains
    }
}

async fn show(user: User, query: Query) -> Result<Json<DomainsReply>> {
    let settings = user.core.domain_settings(&user.caller).await?;
    let with_excluded = query.get("excluded").is_none() || query.is_true("excluded");
    Ok(Json(if with_excluded { settings.into() } else { DomainsReply::in_force(settings) }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct DomainsRequest {
    #[serde(default)]
    equivalent_domains: Patch<Option<Vec<DomainGroup>>>,
    #[serde(default)]
    excluded_global_equivalent_domains: Patch<Option<BTreeSet<u16>>>,
}

async fn save(user: User, Json(request): Json<DomainsRequest>) -> Result<Json<DomainsReply>> {
    let own = request.equivalent_domains.map(Option::unwrap_or_default);
    let excluded = request.excluded_global_equivalent_domains.map(Option::unwrap_or_default);
    Ok(Json(user.core.set_domain_settings(&user.caller, own, excluded).await?.into()))
}
