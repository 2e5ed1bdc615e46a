//! `egen completions` and `egen man`, both made from the definition of the command line.

use std::io;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Cli, Exit, console};
use crate::error::{Error, Result};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen completions bash > ~/.local/share/bash-completion/completions/egen
  egen completions fish > ~/.config/fish/completions/egen.fish")]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
}

/// Print the man page
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen man | man -l -
  egen man > ~/.local/share/man/man1/egen.1")]
pub(super) struct Page {}

pub(super) fn completions(args: Completions) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "egen", &mut script);
    console::print(String::from_utf8_lossy(&script)).map(|()| Exit::Success)
}

pub(super) fn page() -> Result<Exit> {
    let page = render().map_err(|cause| Error::io(Path::new("the man page"), cause))?;
    console::print(String::from_utf8_lossy(&page)).map(|()| Exit::Success)
}

/// One page, with the help of each subcommand as a section.
fn render() -> io::Result<Vec<u8>> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    let mut section = |title: &str, command: &clap::Command| {
        let help = command.clone().term_width(72).render_help().to_string();
        // `\&` keeps a line that starts with a point from being a request.
        let lines = help.lines().map(|line| {
            format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq"))
        });
        page.extend(format!(".SH \"{title}\"\n.nf\n{}.fi\n", lines.collect::<String>()).bytes());
    };
    section("DESCRIPTION", &command);
    command
        .get_subcommands()
        .for_each(|sub| section(&format!("EGEN {}", sub.get_name().to_uppercase()), sub));
    Ok(page)
}
