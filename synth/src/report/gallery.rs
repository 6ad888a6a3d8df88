//! The charts of a page, each under its name.

/// One chart of a report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chart {
    /// Such as `load-0-output`. It holds only letters, digits and hyphens.
    pub name: String,
    /// A whole SVG document, with its axes and legend.
    pub svg: String,
}

#[derive(Default)]
pub(super) struct Gallery(pub(super) Vec<Chart>);

impl Gallery {
    /// Keeps a chart, and hands it on to the page.
    pub(super) fn add(&mut self, name: impl Into<String>, svg: String) -> String {
        self.0.push(Chart {
            name: name.into(),
            svg: svg.clone(),
        });
        svg
    }
}
