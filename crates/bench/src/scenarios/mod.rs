//! Each adds its figures to the report. Seeding and checking are never timed.

mod fairness;
mod limits;
mod live;
mod organization;
mod personal;
mod storedsafe;

const CONNECTIONS: usize = 16;
