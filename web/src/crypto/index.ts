export * from './bytes';
export { DecryptionError, type EncString } from './enc-string';
export { DEFAULT_ARGON2ID, DEFAULT_PBKDF2, type Kdf, isOutdated, upToDate } from './kdf';
export { MasterKey } from './master-key';
export { generateKeyPair, publicKeyOf, rsaDecrypt, rsaEncrypt } from './rsa';
export { SymmetricKey } from './symmetric-key';
