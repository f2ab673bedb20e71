package main

import "fmt"

func tree(first, leaves int, parent chan<- int) {
	if leaves == 1 {
		parent <- first
		return
	}
	answers := make(chan int, 10)
	for child := 0; child < 10; child++ {
		go tree(first+child*(leaves/10), leaves/10, answers)
	}
	sum := 0
	for child := 0; child < 10; child++ {
		sum += <-answers
	}
	parent <- sum
}

func main() {
	var leaves int
	fmt.Scan(&leaves)
	root := make(chan int)
	go tree(0, leaves, root)
	fmt.Println(<-root)
}
