{% from "st/macros.st" import REAL, vector, declare %}
(*
 * Takes FB_{{ prefix }} through {{ trace.calls }} calls that cover every mode and fault, and compares the results with
 * those of drro-runtime. Call it once in every cycle, until Done.
 *)
FUNCTION_BLOCK FB_{{ prefix }}_Test

VAR_INPUT
  WithFaults : BOOL := TRUE; (* FALSE: stop before the calls with NaN, infinities and overflow *)
  Tolerance : {{ REAL }}; (* the relative error allowed, for a PLC with wider intermediate results *)
END_VAR

VAR_OUTPUT
  Done : BOOL;
  Passed : BOOL; (* Done, and no call differed *)
  FirstFailure : DINT; (* the number of the first call that differed, or 0 *)
END_VAR

VAR CONSTANT
  Scale : {{ REAL }} := 1.8446744073709552E19; (* 2 to the power of 64 *)
{% for name, code in trace.operations %}
  Call{{ name }} : DINT := {{ code }};
{% endfor %}
  (* For each call: which it is, how often it is made, the status, and the counts. *)
{{ declare(trace.integers, "DINT") }}
END_VAR

VAR
  (* For each call: the arguments, and the results. *)
{{ declare(trace.numbers) }}
  Subject : FB_{{ prefix }};
  Prepared, Differs : BOOL;
  Comparing : BOOL; (* FALSE for a call that only sets inputs for the next period *)
  Infinite, NotANumber, Expected : {{ REAL }};
  Row, Repeated, Operation, WantedStatus, Status, I : DINT;
  Arguments : {{ vector(trace.arguments) }};
  Counts : {{ vector(trace.counts, "DINT") }};
  Results : {{ vector(trace.results) }};
{{ test_variables -}}
END_VAR

IF NOT Prepared THEN
  Prepared := TRUE;
{% for assignment in trace.numbers.assignments %}
  {{ assignment }}
{% endfor %}
END_IF;

IF (Row = {{ trace.ordinary }}) AND WithFaults THEN
  Infinite := {{ largest }};
  Infinite := Infinite * Scale;
  NotANumber := Infinite - Infinite;
{% for assignment in trace.numbers.non_finite %}
  {{ assignment }}
{% endfor %}
END_IF;

Done := Done OR (Row >= {{ trace.calls }}) OR ((Row >= {{ trace.ordinary }}) AND NOT WithFaults);
Passed := Done AND (FirstFailure = 0);
IF Done THEN
  RETURN;
END_IF;

Operation := TraceIntegers[Row * {{ 3 + trace.counts }}];
WantedStatus := TraceIntegers[Row * {{ 3 + trace.counts }} + 2];
FOR I := 0 TO {{ trace.arguments - 1 }} DO
  Arguments[I] := TraceNumbers[Row * {{ trace.arguments + trace.results }} + I];
END_FOR;
FOR I := 0 TO {{ trace.results - 1 }} DO
  Results[I] := 0.0;
END_FOR;
Comparing := FALSE;
Differs := FALSE;
Status := 0;

{{ perform }}
Repeated := Repeated + 1;
IF Repeated < TraceIntegers[Row * {{ 3 + trace.counts }} + 1] THEN
  RETURN;
END_IF;

IF Comparing THEN
  Differs := Differs OR (Status <> WantedStatus);
  FOR I := 0 TO {{ trace.counts - 1 }} DO
    Differs := Differs OR (Counts[I] <> TraceIntegers[Row * {{ 3 + trace.counts }} + 3 + I]);
  END_FOR;
  FOR I := 0 TO {{ trace.results - 1 }} DO
    Expected := TraceNumbers[Row * {{ trace.arguments + trace.results }} + {{ trace.arguments }} + I];
    Differs := Differs OR NOT (ABS(Results[I] - Expected) <= Tolerance * ABS(Expected));
  END_FOR;
END_IF;
Repeated := 0;
Row := Row + 1;
IF Differs AND (FirstFailure = 0) THEN
  FirstFailure := Row;
END_IF;

END_FUNCTION_BLOCK
