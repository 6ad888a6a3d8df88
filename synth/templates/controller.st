(*
{% include "banner.txt" %}
 *
 * Call the block once in every sample period. Apply U only while Valid is TRUE.
{% for group in signals if group %}
 *
{% for signal in group %}
 *   {{ signal.letter }}[{{ signal.index }}]  {{ signal.comment }}
{% endfor %}
{% endfor %}
 *)
{% set REAL = "REAL" if single else "LREAL" %}
{% macro vector(size) %}ARRAY[0..{{ size - 1 }}] OF {{ REAL }}{% endmacro %}
{% macro table(name, rows, columns) %}
  {{ name }} : {{ vector((rows | length) * columns) }} := [
{% for row in rows %}
    {{ row }}{{ "," if not loop.last else "];" }}
{% endfor %}
{% endmacro %}
FUNCTION_BLOCK FB_{{ prefix }}

VAR_INPUT
  Enable : BOOL; (* TRUE: take one step. FALSE: pause, keeping what is learned *)
  Reset : BOOL; (* TRUE: back to step 0, with nothing learned; overrides Enable *)
  Skip : BOOL; (* TRUE, with Enable: let this period pass without a step, because X is missing *)
  X : {{ vector(n) }}; (* the state now *)
  W : {{ vector(d) }}; (* the disturbance that acted since the last call *)
  WValid : BOOL := TRUE; (* FALSE: W was not measured in this period *)
  FromStates : BOOL; (* TRUE: ignore W, and recover it from the states *)
  UApplied : {{ vector(m) }}; (* the input that really acted since the last call *)
  UseApplied : BOOL; (* TRUE: recover W with UApplied, not with the last U *)
END_VAR

VAR_OUTPUT
  U : {{ vector(m) }}; (* the input; the operating point, within the limits, unless Valid *)
  Valid : BOOL; (* this call took a step *)
  Saturated : BOOL; (* a limit cut the input *)
  SampleRejected : BOOL; (* W or UApplied is NaN or infinite; the step went on without that sample *)
  Done : BOOL; (* the horizon is over, and no step was taken; Reset starts again *)
  Error : BOOL; (* no step was taken, for the reason in ErrorID *)
  ErrorID : INT; (* 1: X is NaN or infinite. 2: overflow. 5: W must be measured *)
  Steps : DINT; (* since the last reset *)
  Samples : DINT; (* in the mean *)
  Mean : {{ vector(d) }};
END_VAR

VAR CONSTANT
  Largest : {{ REAL }} := {{ largest }};
  Horizon : DINT := {{ horizon }};
  XRef : {{ vector(n) }} := [{{ x_ref }}];
  URef : {{ vector(m) }} := [{{ u_ref }}];
  UMin : {{ vector(m) }} := [{{ u_min }}];
  UMax : {{ vector(m) }} := [{{ u_max }}];
  Theta : {{ vector(d) }} := [{{ center }}];
  (* Matrices are stored by rows, one stage after another. *)
{{ table("GainK", k, n) -}}
{{ table("GainH", h, d) -}}
{% if prior %}
  (* Lambda = H V diag(c s / (1 + c s)) inverse(V) after c samples. *)
{{ table("PriorV", prior.v, d) -}}
{{ table("PriorInverse", prior.v_inverse, d) }}  PriorS : {{ vector(d) }} := [{{ prior.s }}];
{% else %}
{{ table("GainLambda", lambda, d) -}}
{% endif %}
{% if recovery %}
  (* w = FromNext x(t+1) - FromState x(t) - FromInput u(t), in deviations. *)
{{ table("FromNext", recovery.next, n) -}}
{{ table("FromState", recovery.state, n) -}}
{{ table("FromInput", recovery.input, m) -}}
{% endif %}
END_VAR

VAR
  Pending : BOOL; (* the period since the last step can still give a sample *)
  Excess : {{ vector(d) }}; (* what rounding has added to Mean *)
{% if recovery %}
  Drift : {{ vector(d) }};
  LastInput : {{ vector(m) }};
{% endif %}
  Deviation : {{ vector(n) }};
  Sample : {{ vector(d) }};
  NextMean : {{ vector(d) }};
  NextExcess : {{ vector(d) }};
  Surprise : {{ vector(d) }};
  Estimate : {{ vector(d) }};
{% if prior %}
  Modes : {{ vector(d) }};
{% endif %}
  Sampling, Passed : BOOL;
  NextSamples, Stage, I, J : DINT;
  Sum, Part, Weight : {{ REAL }};
END_VAR

Valid := FALSE;
Saturated := FALSE;
SampleRejected := FALSE;
Passed := FALSE;
ErrorID := 0;

IF Reset THEN
  Steps := 0;
  Samples := 0;
  Done := FALSE;
  FOR I := 0 TO {{ d - 1 }} DO
    Mean[I] := 0.0;
    Excess[I] := 0.0;
  END_FOR;
{% if not stationary %}
ELSIF Enable AND (Steps >= Horizon) THEN
  Done := TRUE;
{% endif %}
{% if not recovery %}
ELSIF Enable AND FromStates THEN
  ErrorID := 5;
{% endif %}
ELSIF Enable AND Skip THEN
  Passed := TRUE;
ELSIF Enable THEN
  (* A NaN fails both comparisons. *)
  FOR I := 0 TO {{ n - 1 }} DO
    IF NOT ((X[I] >= -Largest) AND (X[I] <= Largest)) THEN
      ErrorID := 1;
    END_IF;
    Deviation[I] := X[I] - XRef[I];
  END_FOR;

  (* The disturbance since the last step. *)
  Sampling := Pending AND (FromStates OR WValid);
  IF Sampling AND NOT FromStates THEN
    FOR I := 0 TO {{ d - 1 }} DO
      IF NOT ((W[I] >= -Largest) AND (W[I] <= Largest)) THEN
        SampleRejected := TRUE;
      END_IF;
      Sample[I] := W[I];
    END_FOR;
{% if recovery %}
  ELSIF Sampling THEN
    IF UseApplied THEN
      FOR I := 0 TO {{ m - 1 }} DO
        IF NOT ((UApplied[I] >= -Largest) AND (UApplied[I] <= Largest)) THEN
          SampleRejected := TRUE;
        END_IF;
        LastInput[I] := UApplied[I] - URef[I];
      END_FOR;
    END_IF;
    FOR I := 0 TO {{ d - 1 }} DO
      Sum := 0.0;
      FOR J := 0 TO {{ n - 1 }} DO
        Sum := Sum + FromNext[I * {{ n }} + J] * Deviation[J];
      END_FOR;
      Part := Drift[I];
      FOR J := 0 TO {{ m - 1 }} DO
        Part := Part + FromInput[I * {{ m }} + J] * LastInput[J];
      END_FOR;
      Sample[I] := Sum - Part;
    END_FOR;
{% endif %}
  END_IF;
  Sampling := Sampling AND NOT SampleRejected;

  (* The mean with that sample, by Kahan's summation. It is kept only if the step succeeds. *)
  NextSamples := Samples;
  IF Sampling AND (Samples < Horizon) THEN
    NextSamples := Samples + 1;
  END_IF;
  FOR I := 0 TO {{ d - 1 }} DO
    NextMean[I] := Mean[I];
    NextExcess[I] := Excess[I];
    IF Sampling THEN
      Weight := 1.0 / DINT_TO_{{ REAL }}(NextSamples);
      Part := (Sample[I] - Mean[I]) * Weight - Excess[I];
      NextMean[I] := Mean[I] + Part;
      Sum := NextMean[I] - Mean[I];
      NextExcess[I] := Sum - Part;
    END_IF;
    Surprise[I] := NextMean[I] - Theta[I];
    Estimate[I] := Theta[I];
  END_FOR;
{% if prior %}

  (* The mean, pulled towards theta while samples are few. *)
  FOR I := 0 TO {{ d - 1 }} DO
    Sum := 0.0;
    FOR J := 0 TO {{ d - 1 }} DO
      Sum := Sum + PriorInverse[I * {{ d }} + J] * Surprise[J];
    END_FOR;
    Part := DINT_TO_{{ REAL }}(NextSamples) * PriorS[I];
    Weight := 1.0 + Part;
    Modes[I] := Part / Weight * Sum;
  END_FOR;
  FOR I := 0 TO {{ d - 1 }} DO
    Sum := 0.0;
    FOR J := 0 TO {{ d - 1 }} DO
      Sum := Sum + PriorV[I * {{ d }} + J] * Modes[J];
    END_FOR;
    Estimate[I] := Theta[I] + Sum;
  END_FOR;
{% endif %}

  Stage := 0;
{% if not stationary %}
  IF Steps > {{ steady }} THEN
    Stage := Steps - {{ steady }};
  END_IF;
{% endif %}
  FOR I := 0 TO {{ m - 1 }} DO
    Sum := 0.0;
    FOR J := 0 TO {{ n - 1 }} DO
      Sum := Sum + GainK[(Stage * {{ m }} + I) * {{ n }} + J] * Deviation[J];
    END_FOR;
{% if not prior %}
    FOR J := 0 TO {{ d - 1 }} DO
      Sum := Sum + GainLambda[(NextSamples * {{ m }} + I) * {{ d }} + J] * Surprise[J];
    END_FOR;
{% endif %}
    FOR J := 0 TO {{ d - 1 }} DO
      Sum := Sum + GainH[(Stage * {{ m }} + I) * {{ d }} + J] * Estimate[J];
    END_FOR;
    Sum := Sum + URef[I];
    IF (ErrorID = 0) AND NOT ((Sum >= -Largest) AND (Sum <= Largest)) THEN
      ErrorID := 2;
    END_IF;
    Saturated := Saturated OR (Sum < UMin[I]) OR (Sum > UMax[I]);
    U[I] := LIMIT(UMin[I], Sum, UMax[I]);
  END_FOR;
  Valid := ErrorID = 0;
END_IF;

Error := ErrorID <> 0;
Pending := Valid;
IF (Valid OR Passed) AND (Steps < 2147483647) THEN
  Steps := Steps + 1;
END_IF;
IF Valid THEN
  Samples := NextSamples;
  FOR I := 0 TO {{ d - 1 }} DO
    Mean[I] := NextMean[I];
    Excess[I] := NextExcess[I];
{% if recovery %}
    Sum := 0.0;
    FOR J := 0 TO {{ n - 1 }} DO
      Sum := Sum + FromState[I * {{ n }} + J] * Deviation[J];
    END_FOR;
    Drift[I] := Sum;
{% endif %}
  END_FOR;
{% if recovery %}
  FOR I := 0 TO {{ m - 1 }} DO
    LastInput[I] := U[I] - URef[I];
  END_FOR;
{% endif %}
ELSE
  Saturated := FALSE;
  FOR I := 0 TO {{ m - 1 }} DO
    U[I] := LIMIT(UMin[I], URef[I], UMax[I]);
  END_FOR;
END_IF;

END_FUNCTION_BLOCK
