//! Fills the templates in `templates/`.

use crate::error::{Error, Result};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde_json::Value;

/// Fills a template that stands alone.
#[cfg(feature = "report")]
pub(crate) fn render(name: &str, template: &str, values: &Value) -> Result<String> {
    render_among(&[(name, template)], name, values)
}

/// Fills one of the named `templates`, which may include the others.
///
/// Values are escaped for HTML if `name` ends in `.html`. A line with only a tag on it leaves no trace.
pub(crate) fn render_among(
    templates: &[(&str, &str)],
    name: &str,
    values: &Value,
) -> Result<String> {
    let render = || {
        let mut environment = Environment::new();
        environment.set_syntax(
            SyntaxConfig::builder()
                .trim_blocks(true)
                .lstrip_blocks(true)
                .keep_trailing_newline(true)
                .build()?,
        );
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        for &(name, template) in templates {
            environment.add_template(name, template)?;
        }
        environment.get_template(name)?.render(Serde(values))
    };
    render().map_err(|error| Error::failed(format!("the template failed: {error:#}")))
}
