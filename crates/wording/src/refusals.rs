use strongroom_core::Refusal;

#[expect(clippy::too_many_lines, reason = "it is a table")]
pub fn refusal(refusal: Refusal) -> &'static str {
    match refusal {
        Refusal::NotPermitted => "You do not have permission to do that.",
        Refusal::ApiKeyLoginTooWeak => "A login by API key cannot do that. Log in with the master password.",
        Refusal::SecondStepSkipped => {
            "An API key skips two-step login, so it cannot see or change that. Log in with the master password."
        }
        Refusal::AccountDisabled => "This account has been disabled. Ask the server's operator.",
        Refusal::AppTooOld => "This account's keys are newer than this app. Update the app.",
        Refusal::SecondFactorMissing => "This needs a second factor. Add an authenticator app or a YubiKey first.",
        Refusal::NoSuchSecondFactor => "This account has no second factor of that kind.",
        Refusal::NoDeviceCodeNeeded => "This login needs no code.",
        Refusal::DeviceVerificationOff => "This server does not verify new devices.",
        Refusal::NoCodeMailbox => "This account does not get its codes by mail.",
        Refusal::NoYubicoServer => {
            "This server has no Yubico validation server set up, so it needs the key's own secret."
        }
        Refusal::YubiKeyNeedsOtp => "A new YubiKey must be given by a whole OTP.",
        Refusal::ChallengeExpired => "The key's challenge has expired, or was answered already. Start again.",
        Refusal::HostNameRequired => "Security keys and passkeys need a server with a host name, not an address.",
        Refusal::UnknownDevice => "Only a device that has logged in to this account before can ask.",
        Refusal::LoginRequestAnswered => "This request has been answered already.",
        Refusal::OwnLoginRequest => "A device cannot approve its own request.",
        Refusal::AddressTaken => "That address already has an account.",
        Refusal::AlreadyInvited => "That address has an invitation that is still open.",
        Refusal::InvitationDisabled => "That address's invitation is disabled. The server's operator can enable it.",
        Refusal::SignupClosed => {
            "Sign-up on this server is by invitation. Ask its operator for a link, or for a new one."
        }
        Refusal::SignupLinkInvalid => "This sign-up link is wrong or has expired. Start again.",
        Refusal::SignupNeedsLink => "Sign-up needs the link that is sent by mail.",
        Refusal::MailedLinkInvalid => "This link is wrong or has expired. Ask for a new one.",
        Refusal::NoMail => "This server has no mail set up, and that needs mail.",
        Refusal::NoTemporaryPassword => "This account has no temporary password.",
        Refusal::AccountHasKeyPair => "This account already has a key pair.",
        Refusal::UserKeyHasId => "This account's user key already has an id.",
        Refusal::KeysChangedSinceFetched => "That account's keys may have changed since you fetched them. Start again.",
        Refusal::ItemDamaged => "An item is damaged on the server. Ask its operator to run `strongroom doctor`.",
        Refusal::ItemAlreadyShared => "The item already belongs to an organization.",
        Refusal::PersonalItemHasNoCollections => "A personal item has no collections.",
        Refusal::PersonalItemHasNoEvents => "A personal item has no event log.",
        Refusal::WouldGainItemRights => "That would give you more rights on the item.",
        Refusal::UploadExpired => "The upload took too long. Try again.",
        Refusal::AttachmentAlreadyUploaded => "This attachment has been uploaded already.",
        Refusal::SendAlreadyUploaded => "This Send has been uploaded already.",
        Refusal::WrongEmergencyStage => "That step is not open at this stage of emergency access.",
        Refusal::EmergencyAccessNotApproved => "Emergency access of that kind has not been approved.",
        Refusal::GrantorDisabled => "The operator has disabled that account.",
        Refusal::GrantorKeysChanged => "That vault's keys have just changed. Open it again.",
        Refusal::OwnEmergencyContact => "You cannot be your own emergency contact.",
        Refusal::ContactExists => "That address is one of your emergency contacts already.",
        Refusal::InvitationInvalid => "This invitation is not for you, or has expired or been withdrawn.",
        Refusal::InviterLacksRights => {
            "Whoever invited this member no longer may. Ask someone who has all of the member's permissions."
        }
        Refusal::AlreadyConsented => "You have agreed to this membership already. Leave the organization instead.",
        Refusal::MemberHoldsUngrantableCollection => "That member holds a collection that you cannot give.",
        Refusal::LastOwner => {
            "An organization must keep a confirmed owner. Appoint another, or delete the organization."
        }
        Refusal::RestorerIsRecoverer => "You recovered this member's account, so someone else must restore them.",
        Refusal::Outranked => "You cannot manage or appoint a member of a higher role than your own.",
        Refusal::PermissionNotHeld => "You cannot give a permission that you do not have.",
        Refusal::ActionOnSelf => "You cannot do that to yourself. Leave the organization instead.",
        Refusal::WouldGainAccess => "You cannot give yourself more access than you have.",
        Refusal::AccessToAllNotGivable => {
            "Giving access to all collections needs the permission to edit any collection."
        }
        Refusal::MemberNotInvited => "Only a member who has not yet accepted can be invited again.",
        Refusal::MembershipRevoked => "This membership is revoked.",
        Refusal::MemberNotAccepted => "Only a member who has accepted, and is not revoked, can be confirmed.",
        Refusal::MemberAlreadyRevoked => "This member is revoked already.",
        Refusal::MemberNotRevoked => "This member is not revoked.",
        Refusal::OrganizationHasKeyPair => "This organization already has a key pair.",
        Refusal::PolicyUnsupported => "This server cannot enforce that policy.",
        Refusal::PolicyRequiresTwoStep => "This organization's policy requires two-step login.",
        Refusal::PolicyRequiresSingleOrganization => "This organization's policy requires belonging to no other.",
        Refusal::OtherPolicyForbidsJoining => {
            "Another organization's policy does not let this account belong to a second one."
        }
        Refusal::PolicyForbidsPersonalItems => {
            "An organization's policy does not let you save items to your personal vault."
        }
        Refusal::PolicyForbidsSends => "An organization's policy lets you only delete Sends.",
        Refusal::PolicyForbidsHiddenAddress => {
            "An organization's policy does not let you hide your address from a Send's recipients."
        }
        Refusal::PolicyForbidsWithdrawal => {
            "This organization's policy does not let members withdraw from account recovery."
        }
        Refusal::RecoveryOff => "This organization has not turned account recovery on.",
        Refusal::RecoveryOfSelf => "You cannot recover your own account. Change your master password instead.",
        Refusal::MemberNotRecoverable => "This member is not confirmed, or not enrolled in account recovery.",
        Refusal::SoleOwnerElsewhere => {
            "This member is the only owner of another organization, which recovering the account would hand over. \
             That organization needs a second owner who has agreed, or the server's operator must delete it."
        }
        Refusal::NoApplicationKeys => {
            "The StoredSafe API is shut. The operator opens it with `strongroom api-key create`."
        }
        Refusal::AutomationNotAllowed => "The organization's owner has not allowed automation.",
        Refusal::TemporaryPassword => "This account must choose a new master password first, in an app.",
        Refusal::UserKeyUnreadable => {
            "The server cannot open this account's keys: they are damaged, or in a format that it lacks."
        }
        Refusal::OrganizationKeyUnreadable => "The server cannot open this account's copy of the organization's key.",
        Refusal::PublicKeyUnusable => "The account has no usable public key. Log in to it with an app first.",
        Refusal::ItemUnreadable => {
            "The server cannot decrypt this item: it is damaged, or in a format that the server lacks."
        }
        Refusal::FileUnreadable => "The server cannot decrypt this file: it is damaged, or under another key.",
        Refusal::VaultNameUnreadable => "The server cannot decrypt this vault's name.",
        Refusal::CannotChangeHiddenPasswords => {
            "Passwords in this vault are hidden from you, so you cannot change them."
        }
        Refusal::CannotReadHiddenPasswords => {
            "Passwords in this vault are hidden from you, so you cannot decrypt its objects."
        }
        Refusal::AmbiguousId => "Two things have that id. Replace one with a copy, in an app.",
        Refusal::ObjectHasChildren => "The object has children. Move or delete them first.",
        Refusal::VaultHasOtherKey => "An object cannot move to a vault that has another key. Make a new object there.",
        Refusal::VaultNotEmpty => "The vault is not empty.",
        Refusal::PersonalVaultIsFixed => "The personal vault cannot be shared, changed or deleted.",
        Refusal::AlreadyInVault => "That user is in the vault already.",
        Refusal::AccessIsInherited => {
            "That user's access comes from a role or a group, or is to all collections. Change it in the web vault."
        }
        Refusal::OperatorLocksOutSelf => "You cannot disable or demote yourself.",
        Refusal::AddressIsOwnersToChange => "Only its owner can change an account's address, in an app.",
        Refusal::BackupUnderWay => "A backup is already under way.",
        Refusal::AccountMadeDuringImport => "an account was made meanwhile, and an import needs none",
        Refusal::ApplicationKeyNameTaken => "An API key has that name already.",
    }
}
