//! Routes that apps call of their own accord, for features that this server does not have. Each answer is empty.

use serde::Serialize;

use crate::http::{Anyone, GET, Json, List, Routes, User, Verbatim};

pub(crate) fn routes(routes: &mut Routes) {
    for path in ["/api/tasks", "/api/notifications"] {
        routes.on(&[GET], path, async |_: User| List::<()>::of([(); 0]));
    }
    routes.on(&[GET], "/icons/change-password-uri", async |_: Anyone| (Verbatim, Json(ChangePasswordPage { uri: () })));
}

/// With no page known, an app opens the item's own address.
#[derive(Serialize)]
struct ChangePasswordPage {
    uri: (),
}
