import { useId } from 'react';

export interface RadioOption<Value> {
  value: Value;
  title: string;
  detail: string;
}

/** Radio buttons that each need a line of explanation. */
export function RadioGroup<Value extends string>({
  legend,
  choices,
  value,
  onChange,
}: {
  legend: string;
  choices: RadioOption<Value>[];
  value: Value | undefined;
  onChange(value: NoInfer<Value>): void;
}) {
  const name = useId();
  return (
    <fieldset>
      <legend className="visually-hidden">{legend}</legend>
      <div className="card rows options">
        {choices.map((choice) => (
          <label key={choice.value}>
            <input
              type="radio"
              name={name}
              required
              checked={choice.value === value}
              onChange={() => onChange(choice.value)}
            />
            <span className="grow small muted">
              <strong>{choice.title}</strong>
              {choice.detail}
            </span>
          </label>
        ))}
      </div>
    </fieldset>
  );
}
