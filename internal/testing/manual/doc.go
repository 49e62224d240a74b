// Package manual tests the README, DEVELOPERS.md and docs/.
//
// A yaml block with a `model` key is a spec that works in testdata/, and a comment
// on its first line may name its file. An sh, r or python block runs from the
// repository's root, after the blocks before it on its page. A bash block needs a
// cluster, and is not run here. A block whose first line names a file of testdata/own
// must be the end of that file, and is left to the page's commands.
package manual
