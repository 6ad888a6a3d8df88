//! Fills the templates in `templates/`.

use crate::error::{Error, Result};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};

/// Values are escaped for HTML if `name` ends in `.html`. A line with only a tag on it leaves no trace.
pub(crate) fn render(name: &str, template: &str, values: &serde_json::Value) -> Result<String> {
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
        environment.add_template("banner.txt", include_str!("../templates/banner.txt"))?;
        environment.render_named_str(name, template, Serde(values))
    };
    render().map_err(|error| Error::failed(format!("the template failed: {error}")))
}
