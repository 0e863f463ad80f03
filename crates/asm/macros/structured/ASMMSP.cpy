.* HLASM copies its structured macros from here. Ours need no copying.
