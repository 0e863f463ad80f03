//! Generates a program with the shape of a compiler: much code, and no hot spot.
//!
//! The routines stand in layers of equal size. The main loop calls a routine of the first layer at
//! random, with a node of a shared graph. Each routine has two callers in the layer above and makes
//! each of its own two calls half the time, so all routines run about equally often.

use super::routine::Routine;
use s360jit_testkit::Random;

const SEED: u64 = 360;
const LAYERS: u32 = 5;
/// At scale 1, which makes some 20,000 instructions.
const ROUTINES_IN_LAYER: u32 = 60;
const CALLS_FROM_MAIN: u32 = 1_400_000;
/// A power of two.
const NODES: u32 = 512;

const RECORDS: &str = "\
NODE     DSECT
NEXT     DS    A
CHILD    DS    A
NAME     DS    CL8
VALUE    DS    F
SIZE     DS    F
USES     DS    H
LEVEL    DS    H
KIND     DS    X
FLAGS    DS    X
LENGTH   DS    X
MODE     DS    X
";

/// The program's source. Its code and its running time are both in proportion to `scale`.
pub fn source(scale: u32) -> String {
    let (random, width) = (&mut Random::new(SEED), ROUTINES_IN_LAYER * scale);
    let mut text = RECORDS.to_owned() + &main_loop(width, CALLS_FROM_MAIN * scale);
    text += &shared_data(random);
    for layer in 0..LAYERS {
        let callees = [shuffled(width, random), shuffled(width, random)];
        for position in 0..width {
            let callee = |order: &Vec<u32>| name(layer + 1, order[position as usize]);
            let calls: Vec<_> = callees.iter().filter(|_| layer + 1 < LAYERS).map(callee).collect();
            text += &Routine::generate(&name(layer, position), &calls, random);
        }
    }
    text + "         END   LARGE\n"
}

fn name(layer: u32, position: u32) -> String {
    format!("P{layer}{position:04}")
}

fn shuffled(count: u32, random: &mut Random) -> Vec<u32> {
    let mut order: Vec<u32> = (0..count).collect();
    for last in 1..count {
        order.swap(last as usize, random.range(..=last) as usize);
    }
    order
}

fn main_loop(width: u32, calls: u32) -> String {
    let entries: String =
        (0..width).map(|position| format!("         DC    V({})\n", name(0, position))).collect();
    let node_offsets = (NODES - 1) * 32;
    format!(
        "\
LARGE    CSECT
         STM   14,12,12(13)
         LR    12,15
         USING LARGE,12
         ST    13,SAVE+4
         LA    13,SAVE
         L     11,=A(SHARED)
         L     9,=F'{calls}'
         SR    0,0
         LA    3,1
TOKEN    M     2,=F'69069'
         AL    3,=F'1'
         ALR   0,3
         LR    5,3
         SRL   5,1
         M     4,=A(2*{width})
         SLL   4,2
         L     15,ENTRIES(4)
         LR    1,3
         SRL   1,6
         N     1,=F'{node_offsets}'
         A     1,=A(N0)
         BALR  14,15
         BCT   9,TOKEN
         L     13,SAVE+4
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
         LTORG
SAVE     DS    18F
ENTRIES  DS    0A
{entries}"
    )
}

/// The variables and tables that R11 addresses, and the nodes after them.
fn shared_data(random: &mut Random) -> String {
    let mut text = "\
SHARED   CSECT
         USING SHARED,11
         USING NODE,10
COUNTERS DC    64F'0'
SWITCHES DC    XL32'00'
TOKENS   DC    16CL8' '
OUTPUT   DC    XL256'00'
"
    .to_owned();
    for (label, size, kind, values) in [("CLASSES", 256, "AL1", 256), ("WEIGHTS", 256, "AL2", 5000)]
    {
        text += &format!("{label:8} DS    0F\n");
        text.extend(
            (0..size).map(|_| format!("         DC    {kind}({})\n", random.range(..values))),
        );
    }
    text += "KEYWORDS DC    CL8'BEGIN',CL8'CALL',CL8'DO',CL8'ELSE'\n";
    text += "         DC    CL8'END',CL8'IF',CL8'RETURN',CL8'THEN'\n";
    for (node, next) in shuffled(NODES, random).into_iter().enumerate() {
        let word = ["CALL", "DO", "END", "IF", "I", "SUM", "TABLE", "POINTER", "X1", "COUNT"];
        let word = random.pick(&word);
        let [child, value, size, level, kind, flags, mode] =
            [NODES, 1 << 30, 4000, 12, 16, 256, 256].map(|limit| random.range(..limit));
        text += &format!("N{node:<7} DC    A(N{next},N{child}),CL8'{word}',F'{value},{size}'\n");
        text += &format!("         DC    H'0,{level}',AL1({kind},{flags},{},{mode})\n", word.len());
    }
    text
}
