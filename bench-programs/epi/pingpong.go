package main

import "fmt"

func server(ping <-chan int, pong chan<- int) {
	for ball := range ping {
		pong <- ball + 1
	}
}

func main() {
	var rounds int
	fmt.Scan(&rounds)
	ping, pong := make(chan int), make(chan int)
	go server(ping, pong)
	ball := 0
	for ; rounds > 0; rounds-- {
		ping <- ball
		ball = <-pong
	}
	fmt.Println(ball)
}
