import { TextField } from '../../ui/fields';

/** The address that an account logs in with. */
export const AddressField = (props: {
  value: string;
  autoFocus: boolean;
  readOnly?: boolean;
  onChange(value: string): void;
}) => <TextField label="Email address" inputMode="email" autoComplete="username" required {...props} />;
