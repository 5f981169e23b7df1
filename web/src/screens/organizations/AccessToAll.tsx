import { ExplainedCheckbox } from '../shared/ExplainedCheckbox';

interface Props {
  checked: boolean;
  /** Anyone who manages the member or group may take it away, and may then change their mind before saving. */
  mayCheck: boolean;
  onChange(checked: boolean): void;
}

export const AccessToAll = ({ checked, mayCheck, onChange }: Props) => (
  <ExplainedCheckbox label="Access to all collections" checked={checked} disabled={!mayCheck} onChange={onChange}>
    Lets them see and edit every item, in collections that are made later too.
    {!mayCheck && ' Giving it needs the permission to edit any collection.'}
  </ExplainedCheckbox>
);
