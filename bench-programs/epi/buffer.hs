{-# LANGUAGE BangPatterns #-}
import Control.Concurrent
import Control.Concurrent.STM
import Control.Monad

-- Haskell's mixed choice is `orElse` between two transactions.
buffer :: TMVar Int -> TMVar Int -> [Int] -> IO ()
buffer put get items = atomically (accept `orElse` offer items) >>= buffer put get
  where
    accept = check (length items < 4) >> (\item -> items ++ [item]) <$> takeTMVar put
    offer [] = retry
    offer (oldest : rest) = rest <$ putTMVar get oldest

consumer :: TMVar Int -> Int -> Int -> IO Int
consumer _ 0 !total = pure total
consumer get items !total = atomically (takeTMVar get) >>= consumer get (items - 1) . (total +)

producer :: TMVar Int -> Int -> IO ()
producer put items = when (items > 0) $ atomically (putTMVar put items) >> producer put (items - 1)

main :: IO ()
main = do
  items <- readLn
  put <- newEmptyTMVarIO
  get <- newEmptyTMVarIO
  done <- newEmptyMVar
  _ <- forkIO (buffer put get [])
  replicateM_ 2 $ forkIO (producer put items) >> forkIO (consumer get items 0 >>= putMVar done)
  replicateM 2 (takeMVar done) >>= print . sum
