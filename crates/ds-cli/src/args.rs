//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, Parser, Subcommand, ValueEnum};

const AFTER_HELP: &str = "\
Examples:
  ds infer pump.toml --observe Flow=low --query Pump
  ds explain pump.toml --ask 'Pump == failed'
  ds batch pump.toml cases.csv --query Pump
  ds fuse scores.csv --by sample --format csv
  ds infer alarm.bif --doubt 0.05 --estimate
  ds infer cooling.xml --widen 2

Exit status: 0 done, 2 bad usage or input, 3 total conflict, 4 a resource limit.";

/// Exact belief and plausibility in networks of uncertain evidence
#[derive(Parser)]
#[command(name = "ds", version, after_help = AFTER_HELP)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

impl Cli {
    /// The command line of this process, which ends here if that is wrong or asks for help.
    pub(crate) fn read() -> Self {
        Self::try_parse().unwrap_or_else(|mut error| {
            // `--estimate` takes its value only after `=`, so that a file's name may follow it.
            let words: Vec<_> = std::env::args_os().collect();
            if error.kind() == ErrorKind::UnknownArgument
                && words.windows(2).any(|pair| pair == ["--estimate", "always"])
            {
                let tip = vec!["write --estimate=always, with no space".into()];
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(tip));
            }
            error.exit()
        })
    }
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Compute the belief and plausibility of variables and formulas
    Infer(Infer),
    /// List every mistake in a model, or else its size and predicted cost
    Check(Check),
    /// Show the Markov tree
    Tree(Tree),
    /// Change the evidence and see the answers move, at a prompt or from a program
    Session(Session),
    /// Answer one query for each row of a CSV file of observations
    Batch(Batch),
    /// Find the evidence that drives an answer or causes the conflict, and the input to measure next
    Explain(Explain),
    /// Show how an answer moves as one belief is trusted more
    Sweep(Sweep),
    /// Find the most plausible configuration of all the variables
    Best(Best),
    /// Combine all the beliefs at once, by Dempster's rule or another
    Combine(Combine),
    /// Combine the rows of a CSV file of masses, case by case, with no model
    Fuse(Fuse),
    /// Write the results as one HTML page that works offline
    Report(Report),
    /// Rewrite a model, a Bayesian network or a fault tree as TOML or JSON
    Convert(Convert),
    /// Print the JSON Schema of model files, for editors
    Schema,
    /// Print a script that completes this command in a shell
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    Man { folder: PathBuf },
}

/// What every command that computes from a model takes.
#[derive(Args)]
pub(crate) struct Setup {
    /// A .toml, .json, .bif, .xmlbif, .net, .xdsl, .uai or Open-PSA .xml file, with or without .gz
    pub(crate) model: PathBuf,
    /// Observe a state, or one of several as VAR=a|b
    #[arg(long, value_name = "VAR=STATE", help_heading = "Evidence")]
    pub(crate) observe: Vec<String>,
    /// Believe a formula, with a mass from 0 to 1 [default: 1] and the rest unknown
    #[arg(
        long,
        value_name = "FORMULA[@MASS]",
        allow_hyphen_values = true,
        help_heading = "Evidence"
    )]
    pub(crate) believe: Vec<String>,
    /// Add the beliefs of a .toml or .json file, or the observations of a .evid file
    #[arg(long, value_name = "FILE", help_heading = "Evidence")]
    pub(crate) evidence: Vec<PathBuf>,
    /// Doubt each row of a Bayesian network: move this share of its mass, from 0 to 1, to ignorance
    #[arg(long, value_name = "E", value_parser = doubt, allow_hyphen_values = true, help_heading = "Evidence")]
    pub(crate) doubt: Option<f64>,
    #[command(flatten)]
    pub(crate) resources: Resources,
    #[command(flatten)]
    pub(crate) fault_tree: FaultTree,
}

/// What every command that computes takes.
#[derive(Args)]
pub(crate) struct Resources {
    /// Use this many threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Resources")]
    pub(crate) threads: Option<u16>,
    /// Refuse to use more memory than this, such as 512M or 4G [default: half of what there is]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Resources")]
    pub(crate) max_memory: Option<usize>,
    /// Refuse to hold more focal sets than this in one mass function
    #[arg(long, value_name = "N", help_heading = "Resources")]
    pub(crate) max_focal: Option<NonZeroUsize>,
    /// Refuse a query of more steps than this, each one machine operation [default: 3e11, a minute or two]
    #[arg(long, value_name = "STEPS", value_parser = steps, help_heading = "Resources")]
    pub(crate) max_work: Option<u64>,
}

/// What the commands that load a model take for an Open-PSA file.
#[derive(Args)]
pub(crate) struct FaultTree {
    /// Read a further file of the same model
    #[arg(long, value_name = "FILE", help_heading = "Fault trees")]
    pub(crate) include: Vec<PathBuf>,
    /// The time at which laws of failure are taken [default: 8760, a year]
    #[arg(long, value_name = "HOURS", value_parser = hours, allow_hyphen_values = true, help_heading = "Fault trees")]
    pub(crate) mission_time: Option<f64>,
    /// Make each basic event's probability p the range from p / F to p × F
    #[arg(long, value_name = "F", value_parser = factor, allow_hyphen_values = true, help_heading = "Fault trees")]
    pub(crate) widen: Option<f64>,
}

/// What the commands that propagate belief functions take.
#[derive(Args)]
pub(crate) struct Propagation {
    #[command(flatten)]
    pub(crate) setup: Setup,
    /// Keep at most N focal sets in each mass function, and report bounds on the exact values
    #[arg(long, value_name = "N", help_heading = "Resources")]
    pub(crate) approximate: Option<NonZeroUsize>,
}

/// What the commands that can answer by sampling take.
#[derive(Args)]
pub(crate) struct Estimation {
    /// Answer by sampling, with 95% intervals, unless an exact answer is cheap; with =always, even then
    #[arg(long, value_name = "WHEN", num_args = 0..=1, require_equals = true, default_missing_value = "auto", hide_possible_values = true, help_heading = "Estimates")]
    pub(crate) estimate: Option<When>,
    /// Sample until each interval of a bel or a pl has this half-width [default: 0.01]
    #[arg(long, value_name = "P", value_parser = precision, allow_hyphen_values = true, help_heading = "Estimates")]
    pub(crate) precision: Option<f64>,
    /// The same seed gives the same estimates, on any number of threads [default: 0]
    #[arg(long, value_name = "N", value_parser = seed, allow_hyphen_values = true, help_heading = "Estimates")]
    pub(crate) seed: Option<u64>,
}

#[derive(Args)]
pub(crate) struct Questions {
    /// Report a variable, or a joint marginal as A,B [default: every variable or a fault tree's top gates, unless --ask]
    #[arg(long, value_name = "VAR[,VAR..]")]
    pub(crate) query: Vec<String>,
    /// Report the belief in a formula, such as 'Delay <= 1 and not Leak'
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub(crate) ask: Vec<String>,
    #[command(flatten)]
    pub(crate) condition: Condition,
}

#[derive(Args)]
pub(crate) struct Condition {
    /// Report the lowest and the highest probability given this formula, without combining it as --observe does
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub(crate) given: Vec<String>,
}

/// What the commands that print a table or JSON take.
#[derive(Args)]
pub(crate) struct Display {
    /// The form of the output
    #[arg(long, default_value = "table")]
    pub(crate) format: Format,
    /// Do not cut long lists in the table
    #[arg(long)]
    pub(crate) full: bool,
}

#[derive(Args)]
pub(crate) struct Infer {
    #[command(flatten)]
    pub(crate) questions: Questions,
    /// The form of the output
    #[arg(long, default_value = "table")]
    pub(crate) format: InferFormat,
    /// Show the focal sets in the table, and do not cut long lists
    #[arg(long)]
    pub(crate) full: bool,
    /// The order of messages: Xu's, or the baseline that his paper compares with
    #[arg(long, default_value = "xu")]
    pub(crate) schedule: Schedule,
    #[command(flatten)]
    pub(crate) propagation: Propagation,
    #[command(flatten)]
    pub(crate) estimation: Estimation,
}

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub(crate) setup: Setup,
}

#[derive(Args)]
pub(crate) struct Tree {
    /// The form of the output
    #[arg(long, default_value = "text")]
    pub(crate) format: TreeFormat,
    #[command(flatten)]
    pub(crate) setup: Setup,
}

#[derive(Args)]
pub(crate) struct Session {
    /// Read one JSON request a line, and write one JSON reply a line
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) propagation: Propagation,
    #[command(flatten)]
    pub(crate) estimation: Estimation,
}

#[derive(Args)]
pub(crate) struct Batch {
    #[command(flatten)]
    pub(crate) propagation: Propagation,
    /// A CSV file with a column for each observed variable, or - for standard input
    pub(crate) cases: PathBuf,
    #[command(flatten, next_help_heading = None)]
    pub(crate) questions: Questions,
    /// The form of the output
    #[arg(long, default_value = "csv")]
    pub(crate) format: BatchFormat,
    /// Further columns
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    pub(crate) add: Vec<Extra>,
    /// Make a case of each empty row too, so that the output has a row for each of the input's
    #[arg(long)]
    pub(crate) keep_empty: bool,
    #[command(flatten)]
    pub(crate) estimation: Estimation,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Extra {
    /// The natural log of K, which keeps its digits where the conflict rounds to 1
    #[value(name = "log_k", alias = "log-k")]
    LogK,
    /// The state with the highest BetP, for each queried variable
    Decision,
}

#[derive(Args)]
pub(crate) struct Explain {
    /// The formula whose answer is explained [default: explain the conflict]
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub(crate) ask: Option<String>,
    #[command(flatten)]
    pub(crate) display: Display,
    #[command(flatten)]
    pub(crate) propagation: Propagation,
}

#[derive(Args)]
pub(crate) struct Sweep {
    /// The formula whose answer is followed
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub(crate) ask: String,
    /// The belief whose reliability is multiplied by factors from 0 to 1
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub(crate) belief: String,
    /// The number of factors
    #[arg(long, value_name = "N", default_value = "11")]
    pub(crate) steps: usize,
    /// The form of the output
    #[arg(long, default_value = "table")]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) setup: Setup,
}

#[derive(Args)]
pub(crate) struct Best {
    #[command(flatten)]
    pub(crate) display: Display,
    #[command(flatten)]
    pub(crate) setup: Setup,
}

#[derive(Args)]
pub(crate) struct Combine {
    /// The rule of combination
    #[arg(long)]
    pub(crate) rule: Rule,
    /// Report the marginal of the result on a variable, or on several as A,B
    #[arg(long, value_name = "VAR[,VAR..]")]
    pub(crate) query: Vec<String>,
    /// Report the result's belief in a formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub(crate) ask: Vec<String>,
    #[command(flatten)]
    pub(crate) display: Display,
    #[command(flatten)]
    pub(crate) setup: Setup,
}

#[derive(Args)]
pub(crate) struct Fuse {
    /// A CSV file with a row for each source and a column for each set, such as a, a|b or {a, b}; or - for standard input
    pub(crate) table: PathBuf,
    /// Rows with the same cell in this column are one case [default: all rows are one case]
    #[arg(long, value_name = "COLUMN")]
    pub(crate) by: Option<String>,
    /// A column that is copied, and is not a set
    #[arg(long, value_name = "COLUMN")]
    pub(crate) label: Vec<String>,
    /// The rule of combination
    #[arg(long, default_value = "dempster")]
    pub(crate) rule: Rule,
    /// Divide each row by its sum, for counts and scores
    #[arg(long)]
    pub(crate) normalize: bool,
    /// States of the frame beside those that the header names
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', allow_hyphen_values = true)]
    pub(crate) states: Vec<String>,
    /// The form of the output
    #[arg(long, default_value = "table")]
    pub(crate) format: FuseFormat,
    /// Do not cut long lists in the table
    #[arg(long)]
    pub(crate) full: bool,
    #[command(flatten)]
    pub(crate) resources: Resources,
}

#[derive(Args)]
pub(crate) struct Report {
    /// The page to write, or - for standard output
    #[arg(long, short, value_name = "FILE.html")]
    pub(crate) output: PathBuf,
    /// Show only this variable, or a joint marginal as A,B [default: every variable or a fault tree's top gates]
    #[arg(long, value_name = "VAR[,VAR..]")]
    pub(crate) query: Vec<String>,
    /// Show the belief in a formula, and the evidence that matters most to it
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub(crate) ask: Vec<String>,
    #[command(flatten)]
    pub(crate) condition: Condition,
    #[command(flatten)]
    pub(crate) propagation: Propagation,
    #[command(flatten)]
    pub(crate) estimation: Estimation,
}

#[derive(Args)]
pub(crate) struct Convert {
    /// A .toml or .json model or evidence file, a Bayesian network or an Open-PSA .xml file
    pub(crate) model: PathBuf,
    /// The file to write, in the format of its extension [default: standard output]
    #[arg(value_name = "OUTPUT")]
    pub(crate) target: Option<PathBuf>,
    /// The same as OUTPUT
    #[arg(long, short, value_name = "FILE", conflicts_with = "target")]
    pub(crate) output: Option<PathBuf>,
    /// The format to write [default: that of OUTPUT, or else JSON for a TOML file and TOML for others]
    #[arg(long, visible_alias = "format")]
    pub(crate) to: Option<ModelFormat>,
    /// Doubt each row of a Bayesian network: move this share of its mass, from 0 to 1, to ignorance
    #[arg(long, value_name = "E", value_parser = doubt, allow_hyphen_values = true)]
    pub(crate) doubt: Option<f64>,
    #[command(flatten)]
    pub(crate) fault_tree: FaultTree,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum InferFormat {
    Table,
    Json,
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum TreeFormat {
    Text,
    Json,
    Dot,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum BatchFormat {
    Csv,
    Jsonl,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum FuseFormat {
    Table,
    Csv,
    Jsonl,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum ModelFormat {
    Toml,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum When {
    // What a bare `--estimate` stands for.
    #[value(hide = true)]
    Auto,
    Always,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Schedule {
    Xu,
    Straightforward,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Rule {
    Dempster,
    Conjunctive,
    Disjunctive,
    Yager,
    DuboisPrade,
    Pcr6,
    Cautious,
    Average,
    Murphy,
    Deng,
}

impl From<Rule> for ds_network::Rule {
    fn from(rule: Rule) -> Self {
        match rule {
            Rule::Dempster => Self::Dempster,
            Rule::Conjunctive => Self::Conjunctive,
            Rule::Disjunctive => Self::Disjunctive,
            Rule::Yager => Self::Yager,
            Rule::DuboisPrade => Self::DuboisPrade,
            Rule::Pcr6 => Self::Pcr6,
            Rule::Cautious => Self::Cautious,
            Rule::Average => Self::Average,
            Rule::Murphy => Self::Murphy,
            Rule::Deng => Self::Deng,
        }
    }
}

fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let unit = (1..)
        .zip(['K', 'M', 'G', 'T'])
        .find_map(|(power, unit)| Some((text.strip_suffix(unit)?, power)));
    let (number, power) = unit.unwrap_or((text, 0));
    let bytes = number.trim().parse::<f64>().map(|number| number * 1024_f64.powi(power));
    bytes
        .ok()
        .filter(|bytes| bytes.is_finite() && *bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or("write a size such as 512M or 4G")
}

fn doubt(text: &str) -> Result<f64, &'static str> {
    let doubt = text.trim().parse::<f64>().ok().filter(|doubt| (0.0..=1.0).contains(doubt));
    let doubt = doubt.ok_or("a doubt is a number from 0 to 1; for 5%, write 0.05")?;
    let mut digits = text.chars().take_while(|c| !matches!(c, 'e' | 'E'));
    if doubt == 0.0 && digits.any(|digit| matches!(digit, '1'..='9')) {
        return Err("this is so small that it would read as 0; write 0, or at least 1e-323");
    }
    Ok(doubt)
}

fn hours(text: &str) -> Result<f64, &'static str> {
    let hours =
        text.trim().parse::<f64>().ok().filter(|hours| (0.0..f64::INFINITY).contains(hours));
    hours.ok_or("a mission time is a number of hours from 0 up; for a year, write 8760")
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor =
        text.trim().parse::<f64>().ok().filter(|factor| (1.0..f64::INFINITY).contains(factor));
    factor.ok_or("a factor is a number from 1 up; for half to double, write 2")
}

fn precision(text: &str) -> Result<f64, &'static str> {
    let precision = text.trim().parse::<f64>().ok();
    precision
        .filter(|&precision| precision > 0.0 && precision <= 0.5)
        .ok_or("a precision is a half-width above 0 and up to 0.5; for 1%, write 0.01")
}

fn seed(text: &str) -> Result<u64, &'static str> {
    text.trim().parse().map_err(|_| "write a whole number from 0 to 18446744073709551615")
}

fn steps(text: &str) -> Result<u64, &'static str> {
    text.parse::<f64>()
        .ok()
        .filter(|steps| *steps >= 1.0)
        .map(|steps| steps as u64)
        .ok_or("write a number such as 1e13")
}
