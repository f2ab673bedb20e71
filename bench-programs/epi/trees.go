package main

import "fmt"

type tree interface{ weigh() int }

type leaf struct{ own int }

type branch struct {
	own         int
	left, right tree
}

func (l *leaf) weigh() int {
	l.own++
	return l.own - 1
}

func (b *branch) weigh() int {
	weight := b.left.weigh() + b.right.weigh() + b.own
	b.own++
	return weight
}

func grow(depth, weight int) tree {
	if depth == 0 {
		return &leaf{weight}
	}
	return &branch{1, grow(depth-1, weight), grow(depth-1, weight+1)}
}

func main() {
	var rounds, depth int
	fmt.Scan(&rounds, &depth)
	total := 0
	for ; rounds > 0; rounds-- {
		t := grow(depth, rounds)
		total += t.weigh() + t.weigh()
	}
	fmt.Println(total)
}
