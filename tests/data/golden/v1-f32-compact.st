(*
 * DRRO controller, written by drro 0.1.0. Regenerate it; do not edit it.
 *
 *   u = clamp(u_ref + K (x - x_ref) + H theta + Lambda (mean - theta))
 *
 * The sign is u = +K x. "mean" is the running mean of past disturbances w.
 *
 *   delta        0.5
 *   fingerprint  45fae9cd1b0d82b1
 *   horizon      12 steps
 *   sample time  0.1
 *
 * The guarantee holds for independent disturbances, while no input saturates.
 *
 * Call the block once in every sample period. Apply U only while Valid is TRUE.
 *
 *   X[0]  level
 *   X[1]  Level
 *   X[2]  _/ __/ _) __I x_ _
 *   X[3]  H_he (m)
 *
 *   U[0]  pump
 *   U[1]  valve (%)
 *)
FUNCTION_BLOCK FB_tank

VAR_INPUT
  Enable : BOOL; (* TRUE: take one step. FALSE: pause, keeping what is learned *)
  Reset : BOOL; (* TRUE: back to step 0, with nothing learned; overrides Enable *)
  Skip : BOOL; (* TRUE, with Enable: let this period pass without a step, because X is missing *)
  X : ARRAY[0..3] OF REAL; (* the state now *)
  W : ARRAY[0..2] OF REAL; (* the disturbance that acted since the last call *)
  WValid : BOOL := TRUE; (* FALSE: W was not measured in this period *)
  FromStates : BOOL; (* TRUE: ignore W, and recover it from the states *)
  UApplied : ARRAY[0..1] OF REAL; (* the input that really acted since the last call *)
  UseApplied : BOOL; (* TRUE: recover W with UApplied, not with the last U *)
END_VAR

VAR_OUTPUT
  U : ARRAY[0..1] OF REAL; (* the input; the operating point, within the limits, unless Valid *)
  Valid : BOOL; (* this call took a step *)
  Saturated : BOOL; (* a limit cut the input *)
  SampleRejected : BOOL; (* W or UApplied is NaN or infinite; the step went on without that sample *)
  Done : BOOL; (* the horizon is over, and no step was taken; Reset starts again *)
  Error : BOOL; (* no step was taken, for the reason in ErrorID *)
  ErrorID : INT; (* 1: X is NaN or infinite. 2: overflow. 5: W must be measured *)
  Steps : DINT; (* since the last reset *)
  Samples : DINT; (* in the mean *)
  Mean : ARRAY[0..2] OF REAL;
END_VAR

VAR CONSTANT
  Largest : REAL := 3.40282300E38;
  Horizon : DINT := 12;
  XRef : ARRAY[0..3] OF REAL := [2.00000000E0, 0.0, -1.00000000E0, 5.00000000E-1];
  URef : ARRAY[0..1] OF REAL := [2.50000000E-1, -5.00000000E-1];
  UMin : ARRAY[0..1] OF REAL := [-5.00000000E-1, -3.40282300E38];
  UMax : ARRAY[0..1] OF REAL := [1.00000000E0, 1.00000001E-1];
  Theta : ARRAY[0..2] OF REAL := [1.00000001E-1, -2.00000003E-1, 5.00000007E-2];
  (* Matrices are stored by rows, one stage after another. *)
  GainK : ARRAY[0..95] OF REAL := [
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175930E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074603E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175921E-2, 4.92200479E-2,
    -7.28512602E-3, -3.98073532E-3, 1.22193776E-1, -8.85380059E-2,
    -1.06941707E-1, -9.04761106E-2, -1.13176210E-2, 4.92200144E-2,
    -7.28508970E-3, -3.98061378E-3, 1.22193880E-1, -8.85379165E-2,
    -1.06941521E-1, -9.04766247E-2, -1.13183260E-2, 4.92191650E-2,
    -7.28511764E-3, -3.97903053E-3, 1.22195281E-1, -8.85364711E-2,
    -1.06936313E-1, -9.04822201E-2, -1.13250921E-2, 4.92089391E-2,
    -7.28652952E-3, -3.96781415E-3, 1.22202963E-1, -8.85217935E-2,
    -1.06924042E-1, -9.02831778E-2, -1.13498122E-2, 4.91498709E-2,
    -7.24002253E-3, -3.85348359E-3, 1.22199796E-1, -8.84119421E-2,
    -1.04670025E-1, -8.41263011E-2, -9.32496786E-3, 4.66796942E-2,
    -1.06359487E-2, -4.72282199E-3, 1.19270459E-1, -8.52891803E-2];
  GainH : ARRAY[0..71] OF REAL := [
    -2.56220132E-1, -2.36268621E-2, -1.53720295E-2,
    5.48636056E-2, 2.02167556E-1, -3.13260734E-1,
    -2.56220132E-1, -2.36268584E-2, -1.53720258E-2,
    5.48636988E-2, 2.02167690E-1, -3.13260645E-1,
    -2.56220162E-1, -2.36268789E-2, -1.53720006E-2,
    5.48639856E-2, 2.02168152E-1, -3.13260317E-1,
    -2.56220043E-1, -2.36269590E-2, -1.53718991E-2,
    5.48648611E-2, 2.02169672E-1, -3.13259333E-1,
    -2.56218821E-1, -2.36268155E-2, -1.53715126E-2,
    5.48675135E-2, 2.02174172E-1, -3.13255578E-1,
    -2.56213665E-1, -2.36224830E-2, -1.53716840E-2,
    5.48769571E-2, 2.02189445E-1, -3.13244283E-1,
    -2.56208450E-1, -2.36015301E-2, -1.53740682E-2,
    5.49184866E-2, 2.02230513E-1, -3.13194335E-1,
    -2.56286174E-1, -2.35395543E-2, -1.54040856E-2,
    5.51004782E-2, 2.02450722E-1, -3.13089579E-1,
    -2.56830215E-1, -2.37467587E-2, -1.53438188E-2,
    5.57577983E-2, 2.03070790E-1, -3.12458336E-1,
    -2.58221269E-1, -2.54218485E-2, -1.51115330E-2,
    5.71947359E-2, 2.07282260E-1, -3.12488616E-1,
    -2.53938198E-1, -3.49246599E-2, -9.89991147E-3,
    5.69517687E-2, 2.10146770E-1, -3.02173048E-1,
    -1.98492914E-1, -3.17638591E-2, -1.36226816E-2,
    4.14590836E-2, 2.56126702E-1, -3.22524607E-1];
  (* Lambda = H V diag(c s / (1 + c s)) inverse(V) after c samples. *)
  PriorV : ARRAY[0..8] OF REAL := [
    4.14082408E-2, 9.93037939E-1, -7.96341058E-3,
    9.73768473E-1, 9.58703533E-2, 1.30762532E-1,
    -2.23741740E-1, 6.84434325E-2, 9.91381705E-1];
  PriorInverse : ARRAY[0..8] OF REAL := [
    -8.74191076E-2, 1.00018239E0, -1.32625535E-1,
    1.00993872E0, -3.98739092E-2, 1.33718122E-2,
    -8.94539133E-2, 2.28480741E-1, 9.77838218E-1];
  PriorS : ARRAY[0..2] OF REAL := [3.27789485E-1, 1.12012967E-1, 6.54466870E-10];
  (* w = FromNext x(t+1) - FromState x(t) - FromInput u(t), in deviations. *)
  FromNext : ARRAY[0..11] OF REAL := [
    2.02809811E0, -8.57339501E-2, -2.65128613E-1, 3.09768673E-2,
    -4.24706399E-1, 9.39527333E-1, -3.85907106E-2, 2.44477361E-1,
    -1.87425688E-1, 2.37802207E-1, 1.10035670E0, 4.61524010E-1];
  FromState : ARRAY[0..11] OF REAL := [
    6.23198211E-1, 3.61959994E-1, 3.04032210E-2, -2.52737850E-1,
    -1.72469184E-1, 9.91051123E-2, 3.14024061E-1, 5.92002347E-2,
    1.22968769E-2, 1.20110974E-1, -1.02578275E-1, 2.84966320E-1];
  FromInput : ARRAY[0..5] OF REAL := [
    1.93616891E0, 1.86455697E-1,
    -5.34074545E-1, -5.68847895E-1,
    -4.19282839E-2, 9.90122855E-1];
END_VAR

VAR
  Pending : BOOL; (* the period since the last step can still give a sample *)
  Excess : ARRAY[0..2] OF REAL; (* what rounding has added to Mean *)
  Drift : ARRAY[0..2] OF REAL;
  LastInput : ARRAY[0..1] OF REAL;
  Deviation : ARRAY[0..3] OF REAL;
  Sample : ARRAY[0..2] OF REAL;
  NextMean : ARRAY[0..2] OF REAL;
  NextExcess : ARRAY[0..2] OF REAL;
  Surprise : ARRAY[0..2] OF REAL;
  Estimate : ARRAY[0..2] OF REAL;
  Modes : ARRAY[0..2] OF REAL;
  Sampling, Passed : BOOL;
  NextSamples, Stage, I, J : DINT;
  Sum, Part, Weight : REAL;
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
  FOR I := 0 TO 2 DO
    Mean[I] := 0.0;
    Excess[I] := 0.0;
  END_FOR;
ELSIF Enable AND (Steps >= Horizon) THEN
  Done := TRUE;
ELSIF Enable AND Skip THEN
  Passed := TRUE;
ELSIF Enable THEN
  (* A NaN fails both comparisons. *)
  FOR I := 0 TO 3 DO
    IF NOT ((X[I] >= -Largest) AND (X[I] <= Largest)) THEN
      ErrorID := 1;
    END_IF;
    Deviation[I] := X[I] - XRef[I];
  END_FOR;

  (* The disturbance since the last step. *)
  Sampling := Pending AND (FromStates OR WValid);
  IF Sampling AND NOT FromStates THEN
    FOR I := 0 TO 2 DO
      IF NOT ((W[I] >= -Largest) AND (W[I] <= Largest)) THEN
        SampleRejected := TRUE;
      END_IF;
      Sample[I] := W[I];
    END_FOR;
  ELSIF Sampling THEN
    IF UseApplied THEN
      FOR I := 0 TO 1 DO
        IF NOT ((UApplied[I] >= -Largest) AND (UApplied[I] <= Largest)) THEN
          SampleRejected := TRUE;
        END_IF;
        LastInput[I] := UApplied[I] - URef[I];
      END_FOR;
    END_IF;
    FOR I := 0 TO 2 DO
      Sum := 0.0;
      FOR J := 0 TO 3 DO
        Sum := Sum + FromNext[I * 4 + J] * Deviation[J];
      END_FOR;
      Part := Drift[I];
      FOR J := 0 TO 1 DO
        Part := Part + FromInput[I * 2 + J] * LastInput[J];
      END_FOR;
      Sample[I] := Sum - Part;
    END_FOR;
  END_IF;
  Sampling := Sampling AND NOT SampleRejected;

  (* The mean with that sample, by Kahan's summation. It is kept only if the step succeeds. *)
  NextSamples := Samples;
  IF Sampling AND (Samples < Horizon) THEN
    NextSamples := Samples + 1;
  END_IF;
  FOR I := 0 TO 2 DO
    NextMean[I] := Mean[I];
    NextExcess[I] := Excess[I];
    IF Sampling THEN
      Weight := 1.0 / DINT_TO_REAL(NextSamples);
      Part := (Sample[I] - Mean[I]) * Weight - Excess[I];
      NextMean[I] := Mean[I] + Part;
      Sum := NextMean[I] - Mean[I];
      NextExcess[I] := Sum - Part;
    END_IF;
    Surprise[I] := NextMean[I] - Theta[I];
    Estimate[I] := Theta[I];
  END_FOR;

  (* The mean, pulled towards theta while samples are few. *)
  FOR I := 0 TO 2 DO
    Sum := 0.0;
    FOR J := 0 TO 2 DO
      Sum := Sum + PriorInverse[I * 3 + J] * Surprise[J];
    END_FOR;
    Part := DINT_TO_REAL(NextSamples) * PriorS[I];
    Weight := 1.0 + Part;
    Modes[I] := Part / Weight * Sum;
  END_FOR;
  FOR I := 0 TO 2 DO
    Sum := 0.0;
    FOR J := 0 TO 2 DO
      Sum := Sum + PriorV[I * 3 + J] * Modes[J];
    END_FOR;
    Estimate[I] := Theta[I] + Sum;
  END_FOR;

  Stage := 0;
  IF Steps > 0 THEN
    Stage := Steps - 0;
  END_IF;
  FOR I := 0 TO 1 DO
    Sum := 0.0;
    FOR J := 0 TO 3 DO
      Sum := Sum + GainK[(Stage * 2 + I) * 4 + J] * Deviation[J];
    END_FOR;
    FOR J := 0 TO 2 DO
      Sum := Sum + GainH[(Stage * 2 + I) * 3 + J] * Estimate[J];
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
  FOR I := 0 TO 2 DO
    Mean[I] := NextMean[I];
    Excess[I] := NextExcess[I];
    Sum := 0.0;
    FOR J := 0 TO 3 DO
      Sum := Sum + FromState[I * 4 + J] * Deviation[J];
    END_FOR;
    Drift[I] := Sum;
  END_FOR;
  FOR I := 0 TO 1 DO
    LastInput[I] := U[I] - URef[I];
  END_FOR;
ELSE
  Saturated := FALSE;
  FOR I := 0 TO 1 DO
    U[I] := LIMIT(UMin[I], URef[I], UMax[I]);
  END_FOR;
END_IF;

END_FUNCTION_BLOCK
