package main

import (
	"fmt"
	"sync"
)

// A fresh name is a new address.
type key struct{ owner, ticket *byte }

type request struct {
	box key
	n   int
}

var (
	lock  sync.Mutex
	table = map[key]chan int{}
)

// Whoever comes first makes the mailbox, and whoever comes second removes it from the table.
func mailbox(box key) chan int {
	lock.Lock()
	defer lock.Unlock()
	channel, found := table[box]
	if found {
		delete(table, box)
	} else {
		channel = make(chan int, 1)
		table[box] = channel
	}
	return channel
}

func clerk(desk <-chan request) {
	for r := range desk {
		mailbox(r.box) <- 2*r.n + 1
	}
}

func client(requests int, desk chan<- request, done chan<- int) {
	me, sum := new(byte), 0
	for ; requests > 0; requests-- {
		box := key{me, new(byte)}
		desk <- request{box, requests}
		sum += <-mailbox(box)
	}
	done <- sum
}

func main() {
	var clients, requests int
	fmt.Scan(&clients, &requests)
	desk, done := make(chan request), make(chan int)
	go clerk(desk)
	for i := 0; i < clients; i++ {
		go client(requests, desk, done)
	}
	sum := 0
	for i := 0; i < clients; i++ {
		sum += <-done
	}
	fmt.Println(sum)
}
