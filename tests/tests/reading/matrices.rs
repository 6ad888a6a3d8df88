//! A matrix never loses a column or a factor.

use crate::{check_all, ensure, is_refused};
use drro_synth::{Error, Problem};
use drro_tests::{Mat, data, folder};

fn with_b(b: &str) -> Result<Mat, Error> {
    let text = format!(
        "horizon = 2\n[plant]\nA = [[1, 0], [0, 1]]\nB = {b}\n[cost]\nQ = 1\nR = 1\n\
         [disturbance]\ncovariance = 1\ndelta = 0.5\n"
    );
    text.parse::<Problem>().map(|problem| problem.b().clone())
}

fn from_text(text: &str) -> Result<Mat, Error> {
    let folder = folder!();
    with_b(&format!(
        "{{ file = '{}' }}",
        folder.write("b", text).path("b").display()
    ))
}

fn spelled(file: &str, name: &str) -> Result<Mat, Error> {
    with_b(&format!(
        "{{ file = '{}'{name} }}",
        data("logs").join(file).display()
    ))
}

fn equals(result: Result<Mat, Error>, rows: &[f64]) -> Result<(), String> {
    let expected = Mat::from_row_slice(2, rows.len() / 2, rows);
    ensure(result.as_ref().is_ok_and(|b| *b == expected), result)
}

#[test]
fn printouts_are_read() {
    let octave = "# Created by Octave 8.4.0\n# name: A\n# type: scalar\n1\n\n\n# name: B\n";
    let texts = [
        "[[ 0.005  0.   ]\n [-0.004  0.002]]\n",
        "array([[ 5.e-03,\n   0.e+00],\n   [-4.e-03,  2.e-03]], dtype=float32)",
        "B = np.array([[0.005, 0], [-0.004, 0.002]])\n",
        "In [3]: B\nOut[3]: array([[ 0.005,  0.   ],\n   [-0.004,  0.002]])\n\nIn [4]: ",
        ">>> print(B)\n[[ 0.005  0.   ]\n [-0.004  0.002]]\n>>> \n",
        "x 0.005 0\nv -0.004 0.002\n",
        "x10,x100\n0.005,0\n-0.004,0.002\n",
        "[0.005 0]\n[-0.004 0.002]\n",
        "A = [1 0; 0 1];\nB = [0.005 -0.004; ...\n 0 0.002]';\n",
        "0.005 0;\n-0.004 0.002;\n",
        ">> B\n\nB =\n\n   1.0e-03 *\n\n    5.0000         0\n   -4.0000    2.0000\n\n",
        "B = 2×2\n10^-3 ×\n    5.0000    0\n   -4.0000    2.0000\n",
        "B = 2×2\n10⁻³ ×\n    5.0000    0\n   -4.0000    2.0000\n",
        "ans =\n  1.0e-03 *\n  Column 1\n\n  5.0000\n -4.0000\n\n  Column 2\n\n  0\n  2.0000\n",
        "sys =\n  A =\n     x1  x2\n x1  1  0\n x2  0  1\n\n  B =\n     u1  u2\n x1  0.005  0\n x2  -0.004  0.002\n",
        "       [,1]  [,2]\n[1,]  0.005 0.000\n[2,] -0.004 0.002\n",
        "2×2 Matrix{Float64}:\n  0.005  0.0\n -0.004  0.002\n",
        "dt = 0.1\n0.005,0\n-0.004,0.002\n",
        &format!("{octave}# type: matrix\n# rows: 2\n# columns: 2\n 0.005 0\n -0.004 0.002\n"),
        &format!(
            "{octave}# type: sparse matrix\n# nnz: 3\n# rows: 2\n# columns: 2\n1 1 0.005\n2 1 -0.004\n2 2 0.002\n"
        ),
    ];
    check_all(texts, |text| {
        equals(from_text(text), &[0.005, 0.0, -0.004, 0.002])
    });
    let others: [(&str, &[f64]); 7] = [
        ("0,005\n0,1\n", &[0.005, 0.1]),
        ("[0.005 0.1  ]", &[0.005, 0.1]),
        ("0,1\n0.5,0.25\n", &[0.0, 1.0, 0.5, 0.25]),
        ("B\n1 0.5\n2 0.25\n", &[1.0, 0.5, 2.0, 0.25]),
        (
            "B =\n\nDiagonal Matrix\n\n   2   0\n   0   3\n",
            &[2.0, 0.0, 0.0, 3.0],
        ),
        (
            "# name: B\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n2\n3\n",
            &[2.0, 0.0, 0.0, 3.0],
        ),
        (
            " Columns 1 and 2:\n\n 1 2\n 4 5\n\n Column 3:\n\n 3\n 6\n",
            &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
        ),
    ];
    check_all(others, |(text, rows)| equals(from_text(text), rows));
}

#[test]
fn incomplete_printouts_are_refused() {
    let cases = [
        ("[[1. 2. ... 5.]\n [3. 4. ... 6.]]", "ellipsis"),
        ("B = 2×9\n 1 2 ⋯\n 3 4\n", "ellipsis"),
        ("B = 2×3\n 1 2\n 3 4\n", "2×3"),
        ("[[1, 2], [3, 4]] * 1e-3", "factor"),
        ("B = 1e-3 * [1 2; 3 4]", "plant.B"),
        ("2.5e-3 *\n1.0 2.0\n3.0 4.0\n", "factor"),
        ("Scale: 0.001\n1.0,2.0,3.0\n3.0,4.0,5.0\n", "factor"),
        ("B = 1e-3*np.array([[5.], [100.]])", "factor"),
        ("B = dt * np.array([[5], [100]])", "factor"),
        ("B = dt *\n  np.array([[5], [100]])", "factor"),
        ("-np.array([[5], [100]])", "plant.B"),
        ("B = diag([1 2])", "diag("),
        ("np.diag(\n  [1, 2])", "np.diag("),
        ("B (x 1e-3)\n5\n100\n", "factor"),
        ("x 1e-3\n5.0\n100.0\n", "factor"),
        ("B [×1000]\n5\n100\n", "factor"),
        ("0.005,dt\n0.1,dt/m\n", "\"dt\""),
        ("0.005,=1/4\n0.1,=-4/2\n", "=1/4"),
        ("⎡0.005  0.25⎤\n⎣ 0.1   -2 ⎦\n", "plant.B"),
        ("B =\n 5\n 100\nB =\n 0.005\n 0.1\n", "more than once"),
        ("Columns 3 through 4\n 1 2\n 3 4\n", "block"),
        ("   (1,1)   0.5\n   (2,2)   0.25\n", "sparse"),
        ("1 2i\n3 4i\n", "2i"),
        ("[[1.+0.j 2.+1.j]\n [3.+0.j 4.+0.j]]", "real"),
        ("1,2\n3,4\n5\n", "line 3"),
    ];
    check_all(cases, |(text, word)| is_refused(from_text(text), word));
}

#[test]
fn structs_sparse_matrices_and_version_4_are_read() {
    let cases = [
        ("structs.mat", ", name = 'sys.B'"),
        ("structs.mat", ", name = 'sys'"),
        ("structs.mat", ""),
        ("structs.mat", ", name = 'sys.parts.thin'"),
        ("sparse_v4.mat", ""),
    ];
    check_all(cases, |(file, name)| {
        equals(spelled(file, name), &[1.0, 2.0, 0.0, -3.0])
    });
    is_refused(spelled("structs.mat", ", name = 'sys.C'"), "\"sys.B\"").unwrap();
    is_refused(spelled("huge.npz", ""), "limit").unwrap();
}

#[test]
fn a_workbook_loses_no_formula() {
    let sheet = |name| spelled("matrices.xlsx", name);
    equals(sheet(", name = 'plain'"), &[1.0, 2.0, 0.0, -3.0]).unwrap();
    is_refused(sheet(", name = 'last column'"), "row 1, column 2").unwrap();
    is_refused(sheet(""), "formula without its value").unwrap();
}

#[test]
fn syntax_errors_name_their_cause() {
    let cases = [
        ("[0.005 0.1]", "commas"),
        ("[0.005, −0.1]", "Unicode minus"),
        ("[0.005, 0.1] % input", "#"),
    ];
    check_all(cases, |(b, word)| is_refused(with_b(b), word));
    let texts = [
        "{\n  // the plant\n  \"horizon\": 2\n}",
        "/* rig */ {\"horizon\": 2}",
        "// rig\n{\"horizon\": 2}",
    ];
    check_all(texts, |text| {
        is_refused(text.parse::<Problem>(), "JSON has no comments")
    });
    is_refused(with_b(&format!("[{}]", "1,".repeat(2_000_000))), "limit").unwrap();
}
