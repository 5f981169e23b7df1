mod chains;
mod consent;
mod credentials;
mod endings;
mod handover;
mod holdings;
mod memberships;
mod script_chains;

const NOT_BY_KEY: &str = "API key";
const GIVE_PASSWORD: &str = "recentPassword";
const BAD_LINK: &str = "invitation";
