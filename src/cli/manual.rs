//! The man page.

use super::arguments::CommandLine;
use clap::CommandFactory;

/// One page for the command and all its subcommands.
pub fn write(page: &mut Vec<u8>) -> std::io::Result<()> {
    let mut command = CommandLine::command().disable_help_subcommand(true);
    command.build();
    let whole = clap_mangen::Man::new(command.clone());
    whole.render_title(page)?;
    whole.render_name_section(page)?;
    whole.render_synopsis_section(page)?;
    for subcommand in command.get_subcommands() {
        let manual = clap_mangen::Man::new(subcommand.clone());
        let mut sections = Vec::new();
        manual.render_synopsis_section(&mut sections)?;
        manual.render_description_section(&mut sections)?;
        manual.render_options_section(&mut sections)?;
        let heading = format!(".SH \"S360JIT {}\"\n", subcommand.get_name().to_uppercase());
        page.extend(
            (heading + &String::from_utf8_lossy(&sections).replace(".SH ", ".SS ")).bytes(),
        );
        page.extend(verbatim(subcommand.get_after_help()).bytes());
    }
    page.extend(
        (".SH \"GETTING STARTED\"\n".to_owned() + &verbatim(command.get_after_help())).bytes(),
    );
    Ok(())
}

fn verbatim(text: Option<&clap::builder::StyledStr>) -> String {
    text.map(|text| format!(".PP\n.nf\n{}\n.fi\n", text.to_string().replace('-', "\\-")))
        .unwrap_or_default()
}
