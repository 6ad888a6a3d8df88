//! The library calls behind the commands, the loop that really runs, and what the first release
//! promised.

mod calls;
mod margins;
mod released_api;
mod released_json;
mod report;
mod whole_loop;
